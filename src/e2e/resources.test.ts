import { rmSync } from 'node:fs';
import { totalmem } from 'node:os';
import { slotsFor } from '../config/presets';
import { userLine } from '../harness/user-file';
import { basic, copyProgram, needs, NASMSERVER, requestHead, run, scratch, serve, testAsRoot, until } from './support';

const MIB = 1024 * 1024;

test('there is a slot for each 16 MiB, from 20 to 200', () => {
  expect([64, 335, 512, 3200, 64_000].map((size) => slotsFor(size * MIB))).toEqual([20, 20, 32, 200, 200]);
});

test.each([
  ['no preset', '', 20],
  ['a preset', 'SITE_PRESET=site', slotsFor(Math.min(totalmem(), process.constrainedMemory() || Infinity))],
  ["a site file's preset", 'SITE_FILES=a.env', slotsFor(Math.min(totalmem(), process.constrainedMemory() || Infinity))],
  ['a preset and a number', 'SITE_PRESET=site\nMAX_REQUESTS=20', 20],
  ['a preset and Node workers', 'SITE_PRESET=site\nWORKER_SANDBOX=false', 20],
])('MAX_REQUESTS with %s', async (_, lines, slots) => {
  const cwd = scratch({ '.env': lines, 'a.env': 'DOCUMENT_ROOT=.\nSITE_HOSTS=a\nSITE_PRESET=browse' });
  expect((await run([NASMSERVER, '--check'], { cwd })).stdout).toContain(`\nMAX_REQUESTS=${slots}\n`);
});

test('under a preset, twenty slow downloads shut nobody out, and there are no more spares than without', async () => {
  const server = await serve({ SITE_PRESET: 'browse', SPARE_WORKERS: undefined, QUEUE_TIMEOUT: 0 });
  expect(Number(/Serving up to (\d+) requests at once/.exec(server.stdout)[1])).toBeGreaterThan(20);
  await server.readyWorkers(20);
  expect(server.workers).toHaveLength(20);
  for (let count = 0; count < 20; count++) await server.occupySlot();
  expect(await server.status('/hello.txt')).toBe(200);
});

test('the owner is warned when a request has waited for seconds, before it is dropped', async () => {
  const server = await serve({ MAX_REQUESTS: 1 });
  const { client } = await server.occupySlot();
  const waiting = await server.connect(requestHead('/hello.txt'));
  await server.warning(/A request has waited for 3 s: all slots are taken \(MAX_REQUESTS=1\)\. Raise MAX_REQUESTS/);
  await client.finish();
  expect((await waiting.finish()).status).toBe(200);
});

testAsRoot('under a limit of 16 processes, every host is served, and the hasher and a reload have room', async () => {
  const hosts = Array.from({ length: 14 }, (_, number) => `h${number}`);
  const settings = {
    ...{ REQUESTS_PER_WORKER: 0, SPARE_WORKERS: undefined, AUTH_FILE: 'users' },
    VIRTUAL_HOSTS: hosts.map((host) => `${host}=www`).join(),
  };
  // The limit counts all of a user's processes, so this one has no others.
  const user = { uid: 200_000 + process.pid, gid: 65534 };
  const command = ['prlimit', '--nproc=16', ...copyProgram().command];
  const server = await serve(settings, { '../users': userLine('ada', 'x', 4) }, { command, ...user });
  await server.readyWorkers(Number(/allows (\d+) requests/.exec(await server.warning(/limit on processes/))[1]));
  for (const Host of hosts) expect(await server.status('/hello.txt', { Host, ...basic('ada', 'x') })).toBe(200);
  await server.reload({ MAX_AGE: 7 });
});

needs('Landlock').test('a reused worker does not keep a deleted public file on the disk', async () => {
  const settings = {
    REQUESTS_PER_WORKER: 0,
    MAX_REQUESTS: 1,
    AUTH_USER: 'a',
    AUTH_PASSWORD: 'x',
    AUTH_EXCEPT: '/hello.txt',
  };
  const server = await serve(settings);
  const [worker] = await server.readyWorkers(1);
  expect(await server.status('/hello.txt')).toBe(200);
  rmSync(server.path('www/hello.txt'));
  // Landlock holds the file for as long as the worker lives, and shows that nowhere.
  await until(() => !server.workers.includes(worker));
  expect(await server.status('/hello.txt')).toBe(404);
});
