import { existsSync } from 'node:fs';
import { descriptorsOf, procFile } from '../harness/processes';
import { cleanUp, LARGE, MODES, serve, until, WORKERS } from './support';

const servedBy = (server) => [...server.stdout.matchAll(/Worker (\d+) takes/g)].map(([, pid]) => Number(pid));

test.each([WORKERS.sandboxed, WORKERS.node])(
  'with %s, each is started ahead, holds one request and is reaped',
  async (_, mode) => {
    const server = await serve(mode);
    const seen = new Set();
    for (let round = 0; round < 4; round++) {
      const startedAhead = await server.readyWorkers(2);
      const { client, worker } = await server.occupySlot();
      expect(startedAhead).toContain(worker);
      seen.add(worker);
      expect((await client.finish()).body.length).toBe(LARGE);
      await until(() => !existsSync(`/proc/${worker}`));
    }
    expect(seen.size).toBe(4);
  },
);

test.each([
  [...WORKERS.sandboxed, /^[^\0]*worker-\w+\0$/],
  [...WORKERS.node, /^[^\0]*node\0[^\0]*worker\.js\0$/],
])('with %s, no password goes through the arguments or the environment', async (_, mode, command) => {
  const server = await serve({ ...mode, AUTH_USER: 'ada' }, {}, { env: { AUTH_PASSWORD: 'hunter2' } });
  const [worker] = await server.readyWorkers(2);
  expect(procFile(worker, 'cmdline')).toMatch(command);
  expect(
    procFile(worker, 'environ')
      .split('\0')
      .filter((entry) => entry && !entry.startsWith('NODE_CHANNEL_')),
  ).toEqual([]);
});

test('booting and warming up leave no request in the log, and only one socket listens', async () => {
  const server = await serve({ WORKER_SANDBOX: false });
  const workers = await server.readyWorkers(2);
  const tcp = procFile(server.pid, 'net/tcp');
  const tcpSockets = (pid) =>
    descriptorsOf(pid).filter((name) => tcp.includes(` ${/socket:\[(\d+)/.exec(name)?.[1]} `));
  expect([server.pid, ...workers].map((pid) => tcpSockets(pid).length)).toEqual([1, 0, 0]);
  await server.stop();
  expect(server.stdout).not.toContain('GET');
});

test('SPARE_WORKERS=0 starts a worker only for a request, and QUEUE_TIMEOUT=0 still waits for its boot', async () => {
  const server = await serve({ SPARE_WORKERS: 0, QUEUE_TIMEOUT: 0 });
  expect(server.workers).toEqual([]);
  expect((await server.get('/hello.txt')).text).toBe('hello');
  await until(() => server.workers.length === 0);
});

test('REQUESTS_PER_WORKER=3 replaces a worker after its third request', async () => {
  const server = await serve({ REQUESTS_PER_WORKER: 3, MAX_REQUESTS: 1 });
  for (let count = 0; count < 7; count++) expect(await server.status('/hello.txt')).toBe(200);
  await server.stop();
  const pids = servedBy(server);
  expect([...new Set(pids)].map((pid) => pids.filter((other) => other === pid).length)).toEqual([3, 3, 1]);
});

test.each([WORKERS.reused, WORKERS['reused-node']])(
  '%s and the primary leak no descriptor, whatever the answer',
  async (_, mode) => {
    const server = await serve({ ...mode, MAX_REQUESTS: 1, DIRECTORY_LISTING: true }, { 'dir/a': '' });
    const [worker] = await server.readyWorkers(1);
    const round = async () => {
      for (const path of ['/hello.txt', '/absent/a', '/dir', '/dir/', '/.a', '/%']) await server.get(path);
      await (await server.occupySlot()).client.finish();
      (await server.occupySlot()).client.socket.resetAndDestroy();
      await server.get('/large', {}, 'HEAD');
    };
    const counts = () => [worker, server.pid].map((pid) => descriptorsOf(pid).length);
    await round();
    const before = counts();
    for (let count = 0; count < 10; count++) await round();
    await until(() => counts().every((count, index) => count <= before[index]));
    expect(new Set(servedBy(server))).toEqual(new Set([worker]));
  },
);

test('with reuse, stalled downloads do not keep other requests from the remaining workers', async () => {
  const server = await serve({ REQUESTS_PER_WORKER: 0, MAX_REQUESTS: 12 });
  const holders = [];
  for (let count = 0; count < 11; count++) holders.push((await server.occupySlot()).worker);
  expect(new Set(holders).size).toBe(11);
  expect(await server.status('/hello.txt')).toBe(200);
});

test('with reuse, workers beyond SPARE_WORKERS go once the rush is over', async () => {
  const server = await serve({ REQUESTS_PER_WORKER: 0, SPARE_WORKERS: 1 });
  const downloads = [await server.occupySlot(), await server.occupySlot(), await server.occupySlot()];
  expect(server.workers.length).toBeGreaterThan(2);
  for (const { client } of downloads) await client.finish();
  await until(() => server.workers.length === 1);
});

test.each(MODES)('with %s, 100 connections opened together are all served by at most 20 workers', async (_, mode) => {
  const server = await serve({ ...mode, SPARE_WORKERS: undefined });
  await server.readyWorkers(20);
  let most = 0;
  const sample = () => (most = Math.max(most, server.workers.length));
  const sampler = setInterval(sample, 1);
  cleanUp(() => clearInterval(sampler));

  sample();
  const replies = await Promise.all(Array.from({ length: 100 }, () => server.get('/hello.txt').finally(sample)));
  expect(replies.map(({ text }) => text)).toEqual(Array(100).fill('hello'));
  expect(most).toBe(20);
});

test('a Node worker finds its libraries where the primary does', async () => {
  const server = await serve({ WORKER_SANDBOX: false }, {}, { env: { LD_LIBRARY_PATH: '/opt/node/lib' } });
  const [worker] = await server.readyWorkers(2);
  expect(procFile(worker, 'environ').split('\0')).toContain('LD_LIBRARY_PATH=/opt/node/lib');
});
