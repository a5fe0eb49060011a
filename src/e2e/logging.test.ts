import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, openSync, closeSync, readdirSync, renameSync, statSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { freePort } from '../harness/server-process';
import {
  asOrdinaryUser,
  basic,
  cleanUp,
  launch,
  MODES,
  NASMSERVER,
  ONE_MODE,
  scratch,
  serve,
  serveHttps,
  until,
} from './support';

const LINE = /^127\.0\.0\.1 - - \[[^\]]+\] "GET \/hello\.txt\?(\d+) HTTP\/1\.1" 200 5 "-" "-"$/;
const numbersIn = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => Number(LINE.exec(line)?.[1]));
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

async function sendNumbered(server, count, during = () => {}) {
  const numbers = upTo(count).values();
  const client = async () => {
    for (const number of numbers) {
      expect(await server.status(`/hello.txt?${number}`)).toBe(200);
      during(number);
    }
  };
  await Promise.all(upTo(6).map(client));
}

/** For a server whose announcement cannot be read. */
async function serveUnheard(settings, options) {
  const server = launch({ ...settings, PORT: await freePort() }, {}, options);
  server.port = server.settings.PORT;
  await until(() => server.connect().catch(() => false));
  return server;
}

describe.each(MODES)('with %s', (_, mode) => {
  test('a request is logged in combined format and local time, and the password nowhere', async () => {
    const server = await serve(
      { ...mode, AUTH_USER: 'ada', AUTH_PASSWORD: 'hunter2' },
      {},
      { env: { TZ: 'Asia/Kolkata' } },
    );
    const headers = {
      ...basic('ada', 'hunter2'),
      Referer: 'http://a/',
      'User-Agent': 'a"b\x1b',
      'X-Real-IP': '192.0.2.1',
    };
    await server.get('/hello.txt', headers);
    await server.get('http://ada:hunter2@host/hello.txt', basic('hunter2', ''), 'HEAD');
    await server.stop();
    expect(server.stdout).toMatch(
      /^127\.0\.0\.1 - ada \[\d\d\/\w{3}\/\d{4}(:\d\d){3} \+0530\] "GET \/hello\.txt HTTP\/1\.1" 200 5 "http:\/\/a\/" "a\\"b\\x1b"$/m,
    );
    expect(server.stdout).toMatch(/ - - \[.*"HEAD http:\/\/host\/hello\.txt HTTP\/1\.1" 401 0 "-" "-"$/m);
    expect(server.stdout).not.toMatch(/hunter2|\x1b/);
  });

  test('rotation under load loses and splits no line', async () => {
    const server = await serve({ ...mode, LOG_FILE: 'log', LOG_MAX_SIZE: '1K', LOG_MAX_FILES: 100 });
    const count = mode.REQUESTS_PER_WORKER === 0 ? 600 : 40;
    await sendNumbered(server, count);
    await server.stop();
    const logs = readdirSync(server.dir).filter((name) => name.startsWith('log'));
    expect(logs.flatMap((name) => numbersIn(server.read(name))).sort((a, b) => a - b)).toEqual(upTo(count));
    expect(Math.max(...logs.map((name) => statSync(server.path(name)).size))).toBeLessThanOrEqual(1024);
  });
});

describe.each(ONE_MODE)('with %s', (_, mode) => {
  test("logrotate's rename and SIGHUP lose no line", async () => {
    const server = await serve({ ...mode, LOG_FILE: 'log' });
    await sendNumbered(server, 24, (number) => {
      if (number !== 8) return;
      renameSync(server.path('log'), server.path('log.1'));
      server.child.kill('SIGHUP');
    });
    await server.logged(/Reloaded/);
    await server.get('/hello.txt?24');
    await server.stop();
    expect(numbersIn(server.read('log.1') + server.read('log')).sort((a, b) => a - b)).toEqual(upTo(25));
    expect(numbersIn(server.read('log'))).toContain(24);
  });

  test('a full disk is reported once and does not stop the serving', async () => {
    const server = await serve({ ...mode, LOG_FILE: '/dev/full', LOG_MAX_SIZE: 100 });
    await sendNumbered(server, 6);
    expect(await server.stop()).toBe(0);
    expect(server.stderr).toBe(`${await server.warning(/Cannot write to \/dev\/full: no space left/)}\n`);
  });

  test('a stdout that its reader closes does not stop the serving', async () => {
    const server = await serve(mode);
    server.child.stdout.destroy();
    await sendNumbered(server, 6);
    await server.warning(/Cannot write to stdout/);
    expect(await server.stop()).toBe(0);
  });

  test('a stdout that is closed from the start does not stop the serving', async () => {
    const server = await serveUnheard(mode, { command: ['sh', '-c', 'exec "$@" >&- 2>&-', 'sh', NASMSERVER] });
    await sendNumbered(server, 6);
    expect(await server.stop()).toBe(0);
  });

  test('a pipe that nobody reads stops neither the serving nor the exit', async () => {
    const dir = scratch();
    execFileSync('mkfifo', [`${dir}/pipe`]);
    const pipe = openSync(`${dir}/pipe`, 'r+');
    const server = await serveUnheard(mode, { dir, stdio: ['ignore', pipe, pipe] });
    closeSync(pipe);
    const long = 'x'.repeat(2000);
    for (let count = 0; count < 30; count++) {
      expect(await server.status(`/hello.txt?${long}`, { Referer: long, 'User-Agent': long })).toBe(200);
    }
    expect(await server.stop()).toBe(0);
  });
});

test.each(['pipe', 'socket'])(
  'an unread %s does not block the server once another process clears O_NONBLOCK',
  async (kind) => {
    const dir = scratch();
    execFileSync('mkfifo', [`${dir}/pipe`]);
    const pipe = openSync(`${dir}/pipe`, 'r+');
    const listener = createServer({ pauseOnConnect: true }).listen(`${dir}/socket`);
    const socket = connect(`${dir}/socket`);
    const [[unread]] = await Promise.all([once(listener, 'connection'), once(socket, 'connect')]);
    cleanUp(() => [closeSync(pipe), socket.destroy(), unread.destroy(), listener.close()]);

    const shared = kind === 'pipe' ? pipe : socket._handle.fd;
    const server = await serveUnheard({}, { dir, stdio: ['ignore', shared, 'pipe'] });
    // Node clears the flag on the standard streams of every child that it starts.
    execFileSync('true', { stdio: ['ignore', shared, 'ignore'] });
    const long = 'x'.repeat(2000);
    for (let count = 0; count < 100; count++) {
      expect(await server.status(`/hello.txt?${long}`, { Referer: long, 'User-Agent': long })).toBe(200);
    }
  },
);

test('USE_X_REAL_IP logs the header only when it holds an address', async () => {
  const server = await serve({ USE_X_REAL_IP: true });
  for (const address of ['192.0.2.1', '2001:db8::1', '192.0.2.1 - admin', `fe80::1%${'e'.repeat(20_000)}`])
    await server.get('/', { 'X-Real-IP': address });
  await server.stop();
  expect(server.stdout.match(/^\S+(?= - - )/gm)).toEqual(['192.0.2.1', '2001:db8::1', '127.0.0.1', '127.0.0.1']);
});

test.each([
  ['CF-Connecting-IP', '192.0.2.1', '192.0.2.1'],
  ['x-forwarded-for', '203.0.113.9, 2001:db8::1', '2001:db8::1'],
  ['X-Forwarded-For', '203.0.113.9, unknown', '127.0.0.1'],
])('REAL_IP_HEADER=%s with %j logs %s', async (name, value, address) => {
  const server = await serve({ REAL_IP_HEADER: name });
  await server.get('/hello.txt', { 'X-Real-IP': '198.51.100.1', [name]: value });
  expect((await server.logged(/^(\S+) - - /m))[1]).toBe(address);
});

test.each([
  [{ LOG_LEVEL: 'none' }, []],
  [{ LOG_LEVEL: 'info' }, [/"GET \/ /, /^\d\d:\d\d:\d\d \[INFO\] Stopping/]],
  [{ LOG_LEVEL: 'info', LOG_FILE: 'log' }, [/Stopping/]],
  [{ LOG_LEVEL: 'none', LOG_FILE: 'absent/log' }, [/"GET \/ /]],
])('stdout with %j', async (settings, expected) => {
  const server = await serve({ ...settings, WORKER_SANDBOX: false });
  if (settings.LOG_FILE === 'absent/log') await server.warning(/Cannot open LOG_FILE .*absent\/log: no such file/);
  await server.get('/');
  await server.stop();
  expect(server.stdout.trim().split('\n')).toEqual(
    [...(settings.LOG_LEVEL === 'none' ? [] : [/Workers: /, /Password: off/]), /Listening on/, ...expected].map(
      (line) => expect.stringMatching(line),
    ),
  );
});

test('LOG_FILE gets requests at level none, and is not for everyone to read', async () => {
  const server = await serve({ LOG_LEVEL: 'none', LOG_FILE: 'log' });
  await server.get('/hello.txt?1');
  await server.stop();
  expect(numbersIn(server.read('log'))).toEqual([1]);
  expect(statSync(server.path('log')).mode & 0o007).toBe(0);
});

test('a log that cannot be rotated keeps every line', async () => {
  const dir = scratch({ 'logs/log': '' });
  chmodSync(`${dir}/logs/log`, 0o666);
  chmodSync(`${dir}/logs`, 0o555);
  const server = await serve({ LOG_FILE: 'logs/log', LOG_MAX_SIZE: 100 }, {}, { dir, ...asOrdinaryUser() });
  await sendNumbered(server, 4);
  await server.stop();
  expect(server.stderr).toBe(`${await server.warning(/Cannot rotate .*permission denied/)}\n`);
  expect(numbersIn(server.read('logs/log'))).toHaveLength(4);
});

test('a file in the site that stdout is redirected to is not served', async () => {
  const dir = scratch({ 'www/': '' });
  const output = openSync(`${dir}/www/nohup.out`, 'w');
  const server = await serveUnheard({}, { dir, stdio: ['ignore', output, 'pipe'] });
  closeSync(output);
  expect(await server.status('/nohup.out')).toBe(403);
});

test('REQUEST_LOG_FORMAT gives JSON, and after a reload vhost_combined', async () => {
  const server = await serveHttps({
    REQUEST_LOG_FORMAT: 'json',
    LOG_FILE: 'log',
    AUTH_USER: 'zoë',
    AUTH_PASSWORD: 'x',
  });
  await server.getSecurely('/hello.txt?"', {
    Host: 'A.test:1',
    Referer: 'http://a:b@c/',
    'User-Agent': '\xff',
    ...basic('zoë', 'x'),
  });
  await server.raw('GET /a b HTTP/1.0\r\n');
  await server.reload({ REQUEST_LOG_FORMAT: 'vhost' });
  for (const Host of ['a.test', '[::1]']) await server.get('/', { Host });
  await server.stop();

  const [first, second, ...rest] = server.read('log').trim().split('\n');
  expect(JSON.parse(first)).toEqual({
    time: expect.stringMatching(/^\d{4}-.*Z$/),
    ...{ address: '127.0.0.1', user: 'zoë', host: 'a.test', scheme: 'https', method: 'GET', target: '/hello.txt?"' },
    ...{ status: 200, bytes: 5, duration: expect.any(Number), referer: 'http://c/', agent: '\ufffd' },
  });
  expect(JSON.parse(second)).toMatchObject({ user: null, host: null, scheme: 'http', target: '/a b', status: 400 });
  expect(rest.map((line) => line.split(' [')[0])).toEqual(
    ['a.test', '-'].map((host) => `${host}:${server.port} 127.0.0.1 - -`),
  );
});
