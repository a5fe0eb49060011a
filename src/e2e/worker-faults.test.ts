import { chmodSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { descriptorsOf, isRunning, procFile } from '../harness/processes';
import { RUNTIME, RUNTIME_SOURCES, linkWorker } from '../tools/build/sandboxed-worker';
import { bundleForQuickJs } from '../tools/build/scripts';
import {
  copyProgram,
  isSandboxed,
  LARGE,
  launch,
  MODES,
  requestHead,
  scratch,
  serve,
  testAsRoot,
  toolchainUnderTest,
  until,
} from './support';

// Each runs before the worker's own script. An open /dev/zero marks a worker that is stuck.
const HANG = {
  node: "console.error('stuck'); require('fs').openSync('/dev/zero'); process.kill(process.pid, 'SIGSTOP')",
  sandboxed: "native.write(2, native.pack('stuck')); native.open('/dev/zero'); native.poll(-1, -1, -1)",
};
const THROW = { node: "throw new Error('broken on purpose')", sandboxed: "throw new Error('broken on purpose')" };
const DIE_OF_POISON = {
  node: "process.on('message', (m) => m.request?.target.path.includes('poison') && process.exit(9))",
  sandboxed: `const { receive } = native;
    native.receive = (fd) => { const got = receive(fd); return got.bytes.includes('poison') ? native.exit(9) : got; }`,
};

describe.each(MODES)('with %s', (_, mode) => {
  const oneSlot = { ...mode, MAX_REQUESTS: 1 };

  /** A copy of the program whose workers have a fault, until it is repaired. */
  async function sabotaged(fault) {
    const { command, nodeWorker, sandboxedWorker } = copyProgram();
    const worker = isSandboxed(mode) ? sandboxedWorker : nodeWorker;
    renameSync(worker, `${worker}.sound`);
    if (isSandboxed(mode)) {
      const script = `if (!globalThis.firstArgument) { ${fault.sandboxed} }\n${await bundleForQuickJs(`${RUNTIME}/main.ts`)}`;
      await linkWorker(script, RUNTIME_SOURCES, toolchainUnderTest(), worker);
    } else {
      writeFileSync(worker, `${fault.node};\n${readFileSync(`${worker}.sound`, 'utf8')}`);
    }
    return { options: { command }, repair: () => renameSync(`${worker}.sound`, worker) };
  }
  const stuckWorker = (server) => until(() => server.workers.find((pid) => descriptorsOf(pid).includes('/dev/zero')));

  test('a worker killed while booting is replaced', async () => {
    const { options, repair } = await sabotaged(HANG);
    const server = launch(oneSlot, {}, options);
    const worker = await stuckWorker(server);
    repair();
    process.kill(worker, 'SIGKILL');
    await server.warning(/failed to start \(killed by SIGKILL: stuck\)/);
    expect(await (await server.listening()).status('/hello.txt')).toBe(200);
  });

  test('a worker that hangs while booting is replaced', async () => {
    const { options, repair } = await sabotaged(HANG);
    const server = launch({ ...oneSlot, SEND_TIMEOUT: 0.1 }, {}, options);
    await stuckWorker(server);
    repair();
    await server.warning(/failed to start .*without a sign of life/);
    expect(await (await server.listening()).status('/hello.txt')).toBe(200);
  });

  test('workers that cannot boot are retried with back-off, and requests get 503 until they can', async () => {
    const { options, repair } = await sabotaged(THROW);
    const server = await serve({ ...oneSlot, SPARE_WORKERS: 0, QUEUE_TIMEOUT: 0 }, {}, options);
    expect(await server.status('/hello.txt')).toBe(503);
    await server.warning(/failed to start \(exit code 1: Error: broken on purpose\)/);
    await server.warning(/because workers fail to start/);
    expect(server.stderr.match(/\d+(?= ms)/g).slice(0, 3)).toEqual(['100', '200', '400']);
    repair();
    await server.logged(/Worker \d+ ready/);
    expect(await server.status('/hello.txt')).toBe(200);
  });

  test('a worker killed while idle is replaced', async () => {
    const server = await serve(oneSlot);
    process.kill(server.workers[0], 'SIGKILL');
    await server.warning(/died while idle/);
    expect(await server.status('/hello.txt')).toBe(200);
  });

  test.each([
    ['killed', 'SIGKILL', {}],
    ['frozen', 'SIGSTOP', { SEND_TIMEOUT: 1 }],
  ])('a worker %s while busy costs only its own request', async (_, signal, settings) => {
    const server = await serve({ ...oneSlot, ...settings });
    const { client, worker } = await server.occupySlot();
    process.kill(worker, signal);
    expect(await server.status('/hello.txt')).toBe(200);
    await server.warning(/died while busy/);
    expect((await client.reply()).body.length).toBeLessThan(LARGE);
    expect(await client.ending()).toBe('reset');
    expect(isRunning(worker)).toBe(false);
    await server.logged(/"GET \/large HTTP\/1.1" 200/);
  });

  test.each([
    ['dies', {}, (worker) => process.kill(worker, 'SIGKILL')],
    ['stays frozen', { SEND_TIMEOUT: 0.1 }, () => {}],
  ])('a request whose worker %s before answering goes to another', async (_, settings, then) => {
    const server = await serve({ ...oneSlot, ...settings });
    const [worker] = server.workers;
    process.kill(worker, 'SIGSTOP');
    const client = await server.connect(requestHead('/hello.txt'));
    await server.logged(new RegExp(`Worker ${worker} takes`));
    then(worker);
    expect((await client.finish()).text).toBe('hello');
    await server.warning(/died while busy/);
  });

  test('a request that kills every worker it meets is given up after three', async () => {
    const { options } = await sabotaged(DIE_OF_POISON);
    const server = await serve(oneSlot, {}, options);
    server.allow(/died while busy/);
    expect(await server.status('/poison')).toBe(503);
    expect(await server.status('/hello.txt')).toBe(200);
    await server.logged(/takes "GET \/hello/);
    expect(server.stdout.match(/takes "GET \/poison/g)).toHaveLength(3);
  });

  const identity = (pid) =>
    procFile(pid, 'status')
      .match(/^(Uid|Gid|Groups):.*/gm)
      .join(' ')
      .match(/\d+/g);

  testAsRoot('workers run as nobody with no root group, even where nobody cannot read the program', async () => {
    const { folder, command } = copyProgram();
    chmodSync(folder, 0o700);
    const server = await serve(mode, {}, { command });
    const { client, worker } = await server.occupySlot();
    expect(new Set(identity(worker))).toEqual(new Set(['65534']));
    expect((await client.finish()).body.length).toBe(LARGE);
  });
});

describe('a site that the user nobody cannot read', () => {
  const launchPrivate = (settings) => {
    const dir = scratch();
    chmodSync(dir, 0o700);
    return launch(settings, {}, { dir });
  };

  testAsRoot('is served as root, with a warning', async () => {
    const server = await launchPrivate({}).listening();
    await server.warning(/Serving as root\. The user nobody cannot read .*www/);
    expect((server.stdout + server.stderr).match(/(set|leave) DROP_PRIVILEGES\S*/g)).toEqual([
      'set DROP_PRIVILEGES=false',
    ]);
    expect(await server.status('/hello.txt')).toBe(200);
  });

  testAsRoot('is fatal with DROP_PRIVILEGES=true', async () => {
    const server = launchPrivate({ DROP_PRIVILEGES: true });
    expect(await server.exited).toBe(1);
    await server.warning(/ERROR.*nobody cannot read/);
  });

  testAsRoot('is served without a warning with DROP_PRIVILEGES=false', async () => {
    expect(await (await launchPrivate({ DROP_PRIVILEGES: false }).listening()).status('/hello.txt')).toBe(200);
  });
});
