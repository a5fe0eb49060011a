import { rmSync, writeFileSync } from 'node:fs';
import { isRunning, signal } from '../harness/processes';
import {
  basic,
  LARGE,
  launch,
  MODES,
  NASMSERVER,
  ONE_MODE,
  requestHead,
  scratch,
  serve,
  TestServer,
  until,
  writeFiles,
} from './support';

describe.each(MODES)('with %s', (_, mode) => {
  test.each([
    ['SIGTERM', (server) => signal(server.pid, 'SIGTERM')],
    ['SIGINT to the whole group', (server) => signal(-server.pid, 'SIGINT')],
  ])('%s stops accepting, finishes what was accepted and exits 0', async (_, send) => {
    const server = await serve({ ...mode, MAX_REQUESTS: 1, REQUEST_TIMEOUT: 600 });
    const { client, worker } = await server.occupySlot();
    const waiting = await (await server.connect(requestHead('/hello.txt'))).heard();
    await (await server.connect()).heard();
    send(server);
    await server.logged(/Stopping/);
    await expect(server.connect()).rejects.toMatchObject({ code: 'ECONNREFUSED' });

    expect((await client.finish()).body.length).toBe(LARGE);
    expect(await client.ending()).toBe('FIN');
    expect((await waiting.finish()).text).toBe('hello');
    expect(await server.exited).toBe(0);
    expect(server.stdout).toContain(`"GET /large HTTP/1.1" 200 ${LARGE}`);
    expect(isRunning(worker)).toBe(false);
  });

  test.each([
    ['SHUTDOWN_TIMEOUT', 0.2, () => {}],
    ['a second signal', 600, (server) => signal(server.pid, 'SIGINT')],
  ])('%s cuts what is left, and logs it', async (_, SHUTDOWN_TIMEOUT, then) => {
    const server = await serve({ ...mode, MAX_REQUESTS: 1, SEND_TIMEOUT: 600, SHUTDOWN_TIMEOUT });
    const { client, worker } = await server.allow(/Cutting what is still under way/).occupySlot();
    const waiting = await (await server.connect(requestHead('/hello.txt'))).heard();
    signal(server.pid, 'SIGTERM');
    await server.logged(/Stopping/);
    then(server);
    expect((await waiting.finish()).status).toBe(503);
    expect(await server.exited).toBe(0);
    expect(server.stdout).toMatch(/"GET \/large HTTP\/1.1" 200/);
    expect(await client.ending()).toBe('reset');
    expect(isRunning(worker)).toBe(false);
  });

  test('no worker outlives a killed primary, be it booting, idle or busy', async () => {
    const server = await serve({ ...mode, SPARE_WORKERS: 20, SEND_TIMEOUT: 600 });
    await server.occupySlot();
    const workers = await until(() => server.workers.length > 4 && server.workers);
    signal(server.pid, 'SIGKILL');
    await until(() => !workers.some(isRunning));
  });

  test('SIGHUP applies a new config to the very next request, and loses none', async () => {
    const server = await serve(mode);
    const { client } = await server.occupySlot();
    const traffic = Promise.all(Array.from({ length: 12 }, () => server.status('/hello.txt', basic('ada', 'x'))));
    await server.reload({ AUTH_USER: 'ada', AUTH_PASSWORD: 'x' });
    expect(await server.status('/hello.txt')).toBe(401);
    expect(await traffic).toEqual(Array(12).fill(200));
    expect((await client.finish()).body.length).toBe(LARGE);
    expect(await server.status('/hello.txt')).toBe(401);
  });
});

describe.each(ONE_MODE)('with %s', (_, mode) => {
  test('SIGHUP with a broken config keeps the old one', async () => {
    const server = await serve({ ...mode, MAX_AGE: 7 });
    server.configure({ MAX_AGE: 'soon' });
    signal(server.pid, 'SIGHUP');
    await server.warning(/MAX_AGE=soon is not allowed/);
    await server.warning(/previous configuration stays/);
    expect((await server.get('/hello.txt')).headers['cache-control']).toBe('max-age=7');
  });
});

test('a reload says what it cannot apply, and when it turns the password off', async () => {
  const server = await serve({ AUTH_USER: 'ada', AUTH_PASSWORD: 'x' });
  await server.reload({ BIND_ADDRESS: '127.0.0.2', AUTH_USER: '', AUTH_PASSWORD: '' });
  await server.warning(/takes effect at the next start/);
  await server.warning(/Authentication is now off/);
  expect(await server.status('/hello.txt')).toBe(200);
});

test('a reload keeps the password when ./.env has gone', async () => {
  const cwd = scratch();
  writeFileSync(`${cwd}/.env`, 'AUTH_USER=ada\nAUTH_PASSWORD=x\nBIND_ADDRESS=127.0.0.1\nSPARE_WORKERS=1');
  const server = await new TestServer([NASMSERVER, '-p', '0'], { cwd }).listening();
  rmSync(`${cwd}/.env`);
  signal(server.allow(/Cannot read the config file/).pid, 'SIGHUP');
  await server.warning(/previous configuration stays/);
  expect(await server.status('/')).toBe(401);
});

test('a reload keeps the password when the file is empty, as it is while an editor saves it', async () => {
  const server = (await serve({ AUTH_USER: 'ada', AUTH_PASSWORD: 'secret' })).allow(/site\.env is empty/);
  writeFiles(server.dir, { 'site.env': '' });
  server.child.kill('SIGHUP');
  await server.warning(/previous configuration stays/);
  expect(await server.status('/hello.txt')).toBe(401);
});

test('SIGUSR1 opens no inspector, and an unchanged config keeps its workers', async () => {
  const server = await serve();
  const workers = await server.readyWorkers(2);
  signal(-server.pid, 'SIGUSR1');
  await server.reload();
  expect(server.workers).toEqual(workers);
  await server.stop();
  expect(server.stderr).toBe('');
});

test.each([
  ['SIGHUP', /Reloaded/],
  ['SIGTERM', /Stopping/],
])('%s is handled from the moment that the port opens', async (name, handled) => {
  const dir = scratch({
    'early.cjs': `const { prototype } = require('node:net').Server;
      const { listen } = prototype;
      prototype.listen = function (...args) {
        return listen.apply(this, args).prependOnceListener('listening', () => process.kill(process.pid, '${name}'));
      };`,
  });
  const server = launch({}, {}, { dir, env: { NODE_OPTIONS: '--require ./early.cjs' } });
  await server.logged(handled);
  expect(await (name === 'SIGHUP' ? server.stop() : server.exited)).toBe(0);
});
