import { randomUUID } from 'node:crypto';
import { appendFileSync, existsSync, renameSync, rmSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { basic, Client } from '../../harness/client';
import { procFile, signal } from '../../harness/processes';
import { writeFiles } from '../../harness/scratch';
import { FLOOD_MIB, floodAfterHandshake } from '../../harness/tls-flood';
import { until } from '../../harness/until';
import { userLine } from '../../harness/user-file';
import type { Random } from './random';
import { headFor, LARGE, PATHS, SHARE, type Trial } from './trial';

type Fault = (trial: Trial, random: Random) => Promise<unknown> | void;

const UPLOAD_BYTES = 2_000_000;
const BEFORE_ANY_STALL_MS = 1000;
const CHANGING_BYTES = 12_000_000;

const times = (count: number, act: () => Promise<void>): Promise<unknown> =>
  Promise.all(Array.from({ length: count }, act));

/** Resolves once the response has begun, or the connection has gone without one. */
const underWay = ({ socket }: Client): Promise<unknown> => until(() => socket.bytesRead > 0 || socket.destroyed);

function expectStatus(trial: Trial, data: string | Buffer, status: number): Promise<void> {
  return trial.visit(data, async (client) => {
    const reply = await client.reply();
    trial.expect(reply.status === status, `${status} for ${JSON.stringify(data.slice(0, 20).toString())}`, reply);
  });
}

function harmWorker(name: NodeJS.Signals): Fault {
  return (trial, random) => {
    // A child that is frozen before its exec holds the primary inside spawn, and is not yet a worker.
    const workers = trial.server.workers.filter((pid) => /\/worker(\.js|-\w+)\0$/.test(procFile(pid, 'cmdline')));
    const worker: number | undefined = random.pick(workers);
    if (!worker) return;
    trial.harmedWorkers++;
    signal(worker, name);
  };
}

function changeFile(change: (path: string) => void): Fault {
  return async (trial) => {
    const name = randomUUID();
    const path = `${trial.folder}/www/${name}`;
    const old = Buffer.alloc(CHANGING_BYTES, 'old');
    writeFileSync(path, old);
    await trial.visit(headFor(`/${name}`), async (client) => {
      await underWay(client);
      change(path);
      const reply = await client.reply();
      // sendfile queues the file's own pages, so a truncation zeroes a part of what is queued. That response is cut too.
      const isCut = reply.body.length < CHANGING_BYTES;
      const isOld = reply.body.every((byte, index) => byte === old[index] || (isCut && byte === 0));
      trial.expect(reply.status === 200 && isOld, 'a file that changed', reply);
    });
    rmSync(path);
  };
}

/** One address asks for more stalled downloads than there are slots. No more than its share may begin at once. */
async function exceedShare(trial: Trial, random: Random): Promise<void> {
  const from = `127.0.0.${2 + random.below(200)}`;
  const clients = await Promise.all(Array.from({ length: 25 }, () => trial.connect({ from })));
  const [start, harmedBefore] = [performance.now(), trial.harmedWorkers];
  for (const client of clients) await client.send(headFor(LARGE));
  await sleep(BEFORE_ANY_STALL_MS);
  const begun = clients.filter(({ socket }) => socket.bytesRead > 0).length;
  const mayHaveEnded =
    performance.now() - start > 1.5 * BEFORE_ANY_STALL_MS ? Infinity : trial.harmedWorkers - harmedBefore;
  if (begun > SHARE + mayHaveEnded) trial.wrong.push(`${from} held ${begun} slots`);
  for (const { socket } of clients) socket.resetAndDestroy();
}

async function floodTls({ server, ca, wrong }: Trial, random: Random): Promise<void> {
  const request = random.pick(['GET /', headFor(LARGE)]);
  const sent = await floodAfterHandshake(server.tlsPort, { ca }, request, random.below(2) === 0);
  if (sent === FLOOD_MIB) wrong.push(`${sent} MiB that are not TLS were taken`);
}

function expectPage(trial: Trial, head: string, status: number, text: string): Promise<void> {
  return trial.visit(head, async (client) => {
    const reply = await client.reply();
    trial.expect(
      reply.status === status && reply.text === text,
      `${status} "${text}" for ${head.split(' ')[1]}`,
      reply,
    );
  });
}

function visitEachSite(trial: Trial): Promise<unknown> {
  const pages = [
    ['/name', 200, 'main'],
    ['/open/name', 200, 'open'],
    ['/shut/name', 403, ''],
    ['http://shut/name', 401, ''],
  ] as const;
  return Promise.all(pages.map(([target, status, text]) => expectPage(trial, headFor(target), status, text)));
}

const DEPLOYS: ((path: (name: string) => string, count: number) => void)[] = [
  (path, count) => {
    symlinkSync(`v${count % 2}`, path('next'));
    renameSync(path('next'), path('current'));
  },
  (path) => {
    renameSync(path('v0'), path('away'));
    renameSync(path('v1'), path('v0'));
    renameSync(path('away'), path('v1'));
  },
  (path) => {
    rmSync(path('current/inner'), { recursive: true });
    writeFiles(path('current'), { 'inner/name': 'inner' });
  },
];

/** The outer site is asked for the inner one's file while both are deployed again and again. */
async function deployNestedSites(trial: Trial, random: Random): Promise<void> {
  const deploy = random.pick(DEPLOYS);
  let isOver = false;
  const visits = times(12, () =>
    trial.visit(headFor('http://outer/inner/name'), async (client) => {
      const reply = await client.reply();
      trial.expect([403, 404].includes(reply.status), 'a protected file during a deploy', reply);
    }),
  ).finally(() => (isOver = true));
  for (let count = 0; !isOver; await sleep(1)) deploy((name) => `${trial.folder}/${name}`, count++);
  await visits;
}

async function revokeUser(trial: Trial, random: Random): Promise<void> {
  const name = randomUUID();
  const head = headFor('http://shut/name', basic(name, 'password'));
  trial.setUser(name, userLine(name, 'password', random.pick([undefined, 6])));
  await times(4, () => expectPage(trial, head, 200, 'shut'));
  trial.setUser(name);
  await times(4, () => expectPage(trial, head, 401, ''));
}

function reloadWith(line: (random: Random) => string): Fault {
  return (trial, random) => {
    trial.configure(line(random));
    trial.server.child.kill('SIGHUP');
  };
}

export const FAULTS: Record<string, Fault> = {
  'a silent crowd': (trial) => times(200, () => trial.visit('', (client) => client.reply())),
  'a head that never ends': (trial) => expectStatus(trial, 'GET /small HTTP/1.0\r\nSlow: ', 408),
  noise: (trial, random) => expectStatus(trial, Buffer.concat([Buffer.of(0x16), random.bytes(200)]), 400),
  'a head that is too large': (trial) => expectStatus(trial, headFor('/', { Large: 'a'.repeat(40_000) }), 431),
  'an upload': (trial) => expectStatus(trial, headFor('/', {}, 'POST') + 'a'.repeat(UPLOAD_BYTES), 405),
  'a burst': (trial) => times(30, () => trial.fetch('/small')),
  'a half-close': (trial, random) => trial.fetch(random.pick(PATHS), ({ socket }) => socket.end()),
  'a reset before the answer': (trial) => trial.visit(headFor('/small'), ({ socket }) => socket.resetAndDestroy()),
  'a reset in mid-download': (trial) =>
    trial.visit(headFor(LARGE), (client) => underWay(client).then(() => client.socket.resetAndDestroy())),
  'a client that stops reading': (trial) => trial.visit(headFor(LARGE), () => sleep(3000)),
  'a client that takes more than its share': exceedShare,
  'a secure client that stops reading': (trial) => trial.visit(headFor(LARGE), () => sleep(3000), { isSecure: true }),
  'a secure client that leaves in mid-download': (trial) => trial.visit(headFor(LARGE), underWay, { isSecure: true }),
  'noise on the TLS port': async ({ server }, random) =>
    (await (await Client.connect(server.tlsPort)).send(random.bytes(200))).finish(),
  'noise after a handshake': floodTls,
  'a client that stays': (trial) => trial.fetch('/small', (client) => client.reply().then(() => sleep(3000))),
  'a file that shrinks': changeFile((path) => truncateSync(path, 1000)),
  'a file that grows': changeFile((path) => appendFileSync(path, 'more')),
  'a file that is replaced': changeFile((path) => {
    writeFileSync(`${path}.new`, 'new');
    renameSync(`${path}.new`, path);
  }),
  'several requests on one connection': (trial, random) =>
    trial.fetchTogether(
      Array.from({ length: 6 }, () => random.pick(PATHS.filter((path) => path !== LARGE))),
      random.below(2) === 0,
      { isSecure: random.below(2) === 0 },
    ),
  'a body that looks like a request': (trial) => {
    const body = headFor('/name');
    return expectPage(
      trial,
      headFor('/open/name', { Connection: 'keep-alive', 'Content-Length': `${body.length}` }) + body,
      200,
      'open',
    );
  },
  'visits to every site': visitEachSite,
  'deploys of nested sites': deployNestedSites,
  'a user who is added and revoked': revokeUser,
  'a killed worker': harmWorker('SIGKILL'),
  'a frozen worker': harmWorker('SIGSTOP'),
  'a new config': reloadWith((random) => `MAX_AGE=${random.below(3)}`),
  'a broken config': reloadWith(() => 'MAX_AGE=soon'),
  logrotate: ({ folder, server }) => {
    const log = `${folder}/logs/request.log`;
    if (existsSync(log)) renameSync(log, `${folder}/logs/${randomUUID()}`);
    server.child.kill('SIGHUP');
  },
};
