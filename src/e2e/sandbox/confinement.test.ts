import { once } from 'node:events';
import { chmodSync, existsSync, renameSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { procFile } from '../../harness/processes';
import { RUNTIME_SOURCES, linkWorker } from '../../tools/build/sandboxed-worker';
import { bundleForQuickJs } from '../../tools/build/scripts';
import {
  basic,
  cleanUp,
  copyProgram,
  isSanitized,
  scratch,
  serve,
  testAsRoot,
  TestServer,
  toolchainUnderTest,
  WITHOUT_ROOT,
  writeFiles,
} from '../support';
import { lacking, testWithLandlock } from './kernel';

const KILLED = 'killed by SIGSYS';
const DENIED = 'Permission denied';

/** The real primary and runtime, with a script that tries to get out. */
async function takenOver(sources) {
  const program = copyProgram();
  const inputs = [...sources, `${__dirname}/escapes.c`, '-Wl,--wrap=bind_calls', '-Werror'];
  const script = await bundleForQuickJs(`${__dirname}/escaping-worker.ts`);
  await linkWorker(script, inputs, toolchainUnderTest(), program.sandboxedWorker);
  return program;
}

let confined, unconfined, withoutLandlock, victim, listener;
beforeAll(async () => {
  [confined, unconfined] = await Promise.all([
    takenOver(RUNTIME_SOURCES),
    takenOver(RUNTIME_SOURCES.map((source) => (source.endsWith('/sandbox.c') ? `${__dirname}/no-sandbox.c` : source))),
  ]);
  withoutLandlock = { command: [...lacking('Landlock'), ...confined.command] };

  // It has the workers' own user, so that nothing but the sandbox protects it.
  victim = new TestServer([unconfined.sandboxedWorker, 'victim'], WITHOUT_ROOT);
  await victim.logged(/waiting/);
  listener = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  cleanUp(() => listener.close());
});

async function attempt({ command }, way, target, settings = {}) {
  const server = (await serve({ SPARE_WORKERS: 1, ...settings }, { '../outside/file': 'secret' }, { command })).allow(
    /died while busy/,
  );
  chmodSync(server.path('www'), 0o777);
  chmodSync(server.path('www/hello.txt'), 0o666);
  const { status, text } = await server.get(`/${way}?${target(server)}`);
  return { server, result: status === 200 ? text : /killed by \w+/.exec(await server.warning(/died while busy/))?.[0] };
}

const inSite = (name) => (server) => server.path(`www/${name}`);
const victimsMemory = () => `${victim.pid}:${/^\w+/.exec(procFile(victim.pid, 'maps'))[0]}`;

describe.each([
  ['write to a file', 'write', inSite('hello.txt'), KILLED],
  ['empty a file', 'truncate', inSite('hello.txt'), KILLED],
  ['delete a file', 'unlink', inSite('hello.txt'), KILLED],
  ['create a file', 'create', inSite('new'), KILLED],
  ['create a folder', 'mkdir', inSite('new'), KILLED],
  ['start a process', 'fork', () => '', KILLED],
  ['run a program', 'exec', () => '', KILLED],
  ['open a connection', 'connect', () => listener.address().port, KILLED],
  ['signal another process', 'kill', () => victim.pid, KILLED],
  ['trace another process', 'trace', () => victim.pid, KILLED],
  ["read another process's memory", 'peek', victimsMemory, KILLED],
  ['read that memory in /proc', 'peek-by-pread', victimsMemory, KILLED],
  ['seek to that memory in /proc', 'peek-by-seek', victimsMemory, KILLED],
  ["read its client's socket", 'read-client', () => '', KILLED],
  ['receive from that socket', 'receive-from-client', () => '', KILLED],
  ['copy from that socket', 'splice-from-client', () => '', KILLED],
  ['map memory that can be run', 'map-code', () => '', KILLED],
  // The sanitizer reserves terabytes of addresses, so its build has no such limit.
  ...(isSanitized() ? [] : [['take 1 GiB of memory', 'map-1-GiB', () => '', 'Cannot allocate memory']]),
])('a worker that tries to %s', (_, way, target, failure) => {
  test('fails with or without Landlock, and succeeds with the confinement left out', async () => {
    const programs = [confined, withoutLandlock, unconfined];
    const attempts = await Promise.all(programs.map((program) => attempt(program, way, target)));
    expect(attempts.map(({ result }) => result)).toEqual([failure, failure, 'done']);
    for (const { server } of attempts.slice(0, 2)) {
      expect([server.read('www/hello.txt'), existsSync(server.path('www/new'))]).toEqual(['hello', false]);
    }
  });
});

test('these workers are sanitized if the real one is', () => {
  expect([confined, unconfined].map((program) => isSanitized(program.sandboxedWorker))).toEqual([
    isSanitized(),
    isSanitized(),
  ]);
});

test('the seek that the filter allows does not reach the memory of a process', async () => {
  expect((await attempt(withoutLandlock, 'peek-from-end', victimsMemory)).result).toBe('Invalid argument');
});

describe('with Landlock', () => {
  const throughSymlink = (server) => {
    symlinkSync('../outside/file', server.path('www/link'));
    return server.path('www/link');
  };

  testWithLandlock.each([
    ['a file beside the root', 'read', (server) => server.path('outside/file')],
    ['the config file', 'read', (server) => server.path('site.env')],
    ['the folder above the root', 'read', (server) => server.dir],
    ['a symlink out of the root', 'read', throughSymlink],
    ["the primary's status", 'read', (server) => `/proc/${server.pid}/status`],
    ["a file, just before the client's bytes come in,", 'read-early', () => ''],
  ])('%s cannot be read, though it can without', async (_, way, target) => {
    const attempts = await Promise.all([confined, withoutLandlock].map((program) => attempt(program, way, target)));
    expect(attempts.map(({ result }) => result)).toEqual([DENIED, 'done']);
  });

  testWithLandlock.each([
    ['the root', inSite('hello.txt'), {}],
    ['anything, with USE_CHROOT=false,', (server) => server.path('outside/file'), { USE_CHROOT: false }],
  ])('%s can be read', async (_, target, settings) => {
    expect((await attempt(confined, 'read', target, settings)).result).toBe('done');
  });
});

describe('among several sites', () => {
  const FILES = {
    ...Object.fromEntries(
      ['secret', 'pub/a', 'health', '401.html', '404.html', '_headers', '../b/a'].map((name) => [name, '']),
    ),
    '../b.env': 'DOCUMENT_ROOT=b\nSITE_HOSTS=b\nAUTH_USER=\n',
  };
  const SETTINGS = {
    ...{ SITE_FILES: 'b.env', SITE_RULES: true, ERRORDOC_DIR: '/', ALLOW_LINKS_TO: 'lib' },
    ...{ AUTH_USER: 'ada', AUTH_PASSWORD: 'x', AUTH_EXCEPT: '/pub,/health,/link' },
  };
  const PUBLIC = ['www/pub/a', 'www/health', 'www/401.html', 'www/_headers'];
  const PROTECTED = ['www', 'www/secret', 'www/404.html'];

  testWithLandlock.each([
    ['a guest', {}, PUBLIC],
    ['someone with a wrong password', basic('ada', 'y'), PUBLIC],
    ['a member', basic('ada', 'x'), [...PUBLIC, ...PROTECTED]],
    ["the other site's visitor", { Host: 'b', ...basic('ada', 'x') }, ['b/a']],
  ])('the worker of %s can read only what they may', async (_, headers, readable) => {
    const server = await serve(SETTINGS, { ...FILES, '../lib/a': '' }, { command: confined.command });
    symlinkSync('.', server.path('www/link'));
    const results = {};
    for (const name of [...PUBLIC, ...PROTECTED, 'lib/a', 'b/a', 'b.env'])
      results[name] = (await server.get(`/read?${server.path(name)}`, headers)).text;
    expect(results).toEqual(
      Object.fromEntries(Object.keys(results).map((name) => [name, readable.includes(name) ? 'done' : DENIED])),
    );
  });
});

describe('the real worker', () => {
  test('has no way to new privileges, a filter and its limits before it takes a request', async () => {
    const server = await serve();
    const [worker] = await server.readyWorkers(2);
    expect(procFile(worker, 'status')).toMatch(/^CapEff:\t0+$.*^NoNewPrivs:\t1$.*^Seccomp:\t2$/ms);
    expect(procFile(worker, 'limits')).toMatch(/^Max core file size +0 +0 /m);
    if (!isSanitized()) expect(procFile(worker, 'limits')).toMatch(/^Max address space +536870912 +536870912 /m);
  });

  testAsRoot('is not root, though it is with the confinement left out', async () => {
    const uids = async (options) => {
      const [worker] = await (await serve({}, {}, options)).readyWorkers(2);
      return /^Uid:\s+(.*)/m.exec(procFile(worker, 'status'))[1].replaceAll('\t', ' ');
    };
    expect(await uids({})).toBe('65534 65534 65534 65534');
    expect(await uids({ command: unconfined.command })).toBe('0 0 0 0');
  });

  test('serves a root that was swapped, or that came back, while it waited', async () => {
    const server = await serve({ SPARE_WORKERS: 4 }, {}, { dir: scratch() });
    await server.readyWorkers(4);
    renameSync(server.path('www'), server.path('old'));
    expect(await server.status('/hello.txt')).toBe(404);
    writeFiles(server.dir, { 'www/hello.txt': 'new' });
    expect((await server.get('/hello.txt')).text).toBe('new');
  });
});
