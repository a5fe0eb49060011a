import { setTimeout as sleep } from 'node:timers/promises';
import { serve, sparseFile } from '../support';
import { behindNginx, recipe } from './nginx';

const MIB = 1024 * 1024;
const SIZE = 96 * MIB;

/** Reads at about 12 MB/s, and gives the count of bytes that came. */
async function readSteadily(response) {
  const start = performance.now();
  let size = 0;
  try {
    for await (const chunk of response) {
      size += chunk.length;
      const ahead = size / 12_000 - (performance.now() - start);
      if (ahead > 10) await sleep(ahead);
    }
  } catch {
    // A cut response ends in an error.
  }
  return size;
}

test.each([
  ['is whole with the recipe', recipe(), true],
  // At this scale, 48 MiB and two seconds stand for nginx's default of 1 GiB and our 30.
  [
    'is cut once a temporary file fills',
    recipe().replace('proxy_max_temp_file_size 0', 'proxy_max_temp_file_size 48m'),
    false,
  ],
])('a long download %s', async (_, config, isWhole) => {
  const server = await serve({ SEND_TIMEOUT: 2 });
  sparseFile(server.path('www/large'), SIZE);
  const nginx = await behindNginx(config, [server]);
  expect((await readSteadily(await nginx.open('/large'))) === SIZE).toBe(isWhole);
});

test.each([
  ['at once with the recipe', recipe('replicas'), 200],
  ['not for a while without max_fails=0', recipe('replicas').replaceAll(' max_fails=0', ''), 502],
])('after each replica has said 503, requests are served again %s', async (_, config, status) => {
  const replicas = await Promise.all([0, 1].map(() => serve({ MAX_REQUESTS: 1, QUEUE_TIMEOUT: 0 })));
  // One nginx process, since each keeps its own count of failures.
  const nginx = await behindNginx(config, replicas, 1);
  const downloads = await Promise.all(replicas.map((replica) => replica.allow(/Dropped a request/).occupySlot()));
  expect((await nginx.get('/hello.txt')).status).toBe(503);
  await nginx.get('/hello.txt');
  for (const { client } of downloads) await client.finish();
  expect((await nginx.get('/hello.txt')).status).toBe(status);
});
