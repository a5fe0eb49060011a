import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { procFile } from '../harness/processes';
import { userLine } from '../harness/user-file';
import { basic, copyProgram, LARGE, sparseFile, MODES, ONE_MODE, requestHead, scratch, serve, until } from './support';

/** Written by Apache's htpasswd 2.4, with -B, -m, -s, -d, -p and -5. */
const FROM_APACHE = readFileSync(`${__dirname}/fixtures/htpasswd`, 'utf8');

const withUsers = (users, settings = {}, options = {}) =>
  serve({ AUTH_FILE: 'users', ...settings }, { '../users': users }, options);
const hasherOf = (server) => server.workers.find((pid) => procFile(pid, 'cmdline').includes('hasher.js'));

async function login(server, user, password, from = undefined, headers = {}) {
  return (await server.connect(requestHead('/hello.txt', { ...basic(user, password), ...headers }), from)).finish();
}
const statusOf = async (...args) => (await login(...args)).status;

/** A copy of the program whose hasher notes each password that it is given. */
function watchingHasher() {
  const { command, folder } = copyProgram();
  const notes = `${scratch()}/notes`;
  const hasher = `${folder}/lib/hasher.js`;
  writeFileSync(notes, '');
  const note = `const notes = require('node:fs').openSync(${JSON.stringify(notes)}, 'a');
    process.on('message', ({ password }) => require('node:fs').writeSync(notes, password + '\\n'));`;
  writeFileSync(hasher, `${note}\n${readFileSync(hasher, 'utf8')}`);
  return { options: { command }, hashed: () => readFileSync(notes, 'utf8').split('\n').slice(0, -1) };
}

describe.each(ONE_MODE)('with %s', (_, mode) => {
  test("Apache's own entries let their users in, beside AUTH_USER, and other forms let nobody in", async () => {
    const server = await withUsers(FROM_APACHE, {
      ...mode,
      AUTH_USER: 'root',
      AUTH_PASSWORD: 'x',
      MAX_LOGIN_FAILURES: 0,
    });
    const passwords = { ada: 'pä€:ss', bob: 'pä€:ss and more than sixteen bytes', cy: 'pä€:ss', root: 'x' };
    for (const [user, password] of Object.entries(passwords)) {
      expect([user, await statusOf(server, user, password), await statusOf(server, user, `${password}x`)]).toEqual([
        user,
        200,
        401,
      ]);
      await server.logged(new RegExp(`^127.0.0.1 - ${user} .* 200 5 `, 'm'));
    }
    for (const user of ['crypt', 'plain', 'sha512', 'unknown', '']) {
      for (const password of ['secret', 'pä€:ss', '']) expect(await statusOf(server, user, password)).toBe(401);
    }
    expect(server.allow(/lets nobody in/).stderr.match(/(?<=users, line )\d/g)).toEqual(['4', '5', '6']);
    expect(server.stderr).not.toContain('secret');
  });

  test('a change counts from the next request, and a file that is empty or gone lets nobody in', async () => {
    const server = (await withUsers(userLine('ada', 'a') + userLine('bob', 'b'), mode)).allow(/lets nobody in/);
    const statuses = async () => [await statusOf(server, 'ada', 'a'), await statusOf(server, 'bob', 'b')];
    expect(await statuses()).toEqual([200, 200]);
    for (const [users, expected] of [
      [userLine('ada', 'a') + userLine('bob', 'c'), [200, 401]],
      [userLine('bob', 'b'), [401, 200]],
      ['', [401, 401]],
      [Buffer.from(`\ufeff# é\r\n ${userLine('ada', 'a').trim()} \r\n`, 'utf16le'), [200, 401]],
    ]) {
      writeFileSync(server.path('users'), users);
      expect(await statuses()).toEqual(expected);
    }
    rmSync(server.path('users'));
    expect(await statuses()).toEqual([401, 401]);
    await server.warning(/AUTH_FILE, .* cannot be read \(no such file/);
  });
});

describe.each(MODES)('with %s', (_, mode) => {
  test('after ten different wrong passwords, an address gets 429 for any, and others do not', async () => {
    const server = await withUsers(userLine('ada', 'right'), { ...mode, AUTH_EXCEPT: '/hello.txt' });
    expect(await server.status('/', basic('ada', 'right'))).toBe(403);
    for (let count = 0; count < 30; count++) expect(await server.status('/', basic('ada', `${count % 9}`))).toBe(401);
    expect(await server.status('/', basic('ada', 'tenth'))).toBe(401);

    const refused = await login(server, 'ada', 'right');
    expect([refused.status, refused.text, Math.ceil(refused.headers['retry-after'] / 100)]).toEqual([429, '', 6]);
    expect([
      await server.status('/'),
      await server.status('/hello.txt'),
      await statusOf(server, 'ada', 'right', '127.0.0.2'),
    ]).toEqual([401, 200, 200]);
    expect(server.stderr.match(/(?<=WARN\] )Wrong.*/g)).toEqual(
      Array(10).fill('Wrong password from 127.0.0.1 for / on any host.'),
    );
  });
});

test.each([
  [{}, 401],
  [{ MAX_LOGIN_FAILURES: 11 }, 429],
])('with AUTH_USER alone and %j, the twelfth guess gets %i', async (settings, status) => {
  const server = await serve({ AUTH_USER: 'ada', AUTH_PASSWORD: 'x', ...settings });
  for (let count = 0; count < 11; count++) await login(server, 'ada', `${count}`);
  expect(await statusOf(server, 'ada', 'last')).toBe(status);
});

test('failures on a site with no limit do not lock an address out of one that has', async () => {
  const dir = scratch({ 'a.env': 'DOCUMENT_ROOT=a\nSITE_HOSTS=a\nAUTH_USER=bob\nAUTH_PASSWORD=x\n', 'a/': '' });
  const server = await serve(
    { AUTH_FILE: 'users', SITE_FILES: 'a.env' },
    { '../users': userLine('ada', 'a') },
    { dir },
  );
  for (let count = 0; count < 11; count++) await server.get('http://a/', basic('bob', `${count}`));
  expect(await statusOf(server, 'ada', 'a')).toBe(200);
});

test('a password matches whether its accents are composed or not, in the hash or in the login', async () => {
  const [composed, apart] = ['NFC', 'NFD'].map((form) => 'pä'.normalize(form));
  const server = await withUsers(userLine('ada', composed, 4) + userLine('bob', apart));
  for (const user of ['ada', 'bob'])
    expect(await Promise.all([composed, apart, 'pa'].map((it) => statusOf(server, user, it)))).toEqual([200, 200, 401]);
});

test('a browser that gets 429 or 503 is told why and for how long, with no preset', async () => {
  const settings = {
    MAX_LOGIN_FAILURES: 1,
    MAX_REQUESTS: 1,
    QUEUE_TIMEOUT: 1,
    SITE_PREFIX: '/a b',
    AUTH_EXCEPT: '/large',
  };
  const server = (await withUsers(userLine('ada', 'a'), settings)).allow(/Dropped/);
  const page = async (headers) => (await server.get('/a%20b/', { Accept: 'text/html', ...headers })).text;
  expect(await page(basic('ada', 'wrong'))).toBe('');
  expect(await page(basic('ada', 'a'))).toMatch(/Too many wrong passwords.*Try again in 10 minutes.*href="\/a%20b\/"/s);
  sparseFile(server.path('www/large'), LARGE);
  await (await server.connect(requestHead('/a%20b/large'))).answered();
  expect(await page()).toMatch(/The server is busy.*Try again in 5 seconds.*href="\/a%20b\/"/s);
});

test('the address is that of REAL_IP_HEADER, and an IPv6 /64 counts as one', async () => {
  const server = await withUsers(userLine('ada', 'a'), { REAL_IP_HEADER: 'X-Ip', MAX_LOGIN_FAILURES: 1 });
  const from = (address, password) => statusOf(server, 'ada', password, undefined, { 'X-Ip': address });
  expect([await from('2001:db8::1', 'b'), await from('2001:db8::2', 'a'), await from('192.0.2.1', 'a')]).toEqual([
    401, 429, 200,
  ]);
  await server.warning(/Wrong password from 2001:db8::1 for/);
});

test('a right password is hashed once for 60 requests, and an unknown name is hashed like a known one', async () => {
  const { options, hashed } = watchingHasher();
  const server = await withUsers(userLine('ada', 'right', 8), { QUEUE_TIMEOUT: 30 }, options);
  expect(hasherOf(server)).toBeUndefined();
  expect(await Promise.all(Array.from({ length: 60 }, () => statusOf(server, 'ada', 'right')))).toEqual(
    Array(60).fill(200),
  );
  await server.reload();
  expect([
    await statusOf(server, 'ada', 'right'),
    await statusOf(server, 'eve', 'right'),
    await statusOf(server, 'ada', 'wrong'),
  ]).toEqual([200, 401, 401]);
  expect(hashed()).toEqual(['right', 'right', 'wrong']);

  const hasher = hasherOf(server);
  expect([await server.stop(), procFile(hasher, 'cmdline')]).toEqual([0, '']);
});

describe('while the hasher is held up', () => {
  async function heldUp(settings) {
    const { options, hashed } = watchingHasher();
    const server = await withUsers(
      userLine('ada', 'known') + userLine('bob', 'new'),
      { MAX_REQUESTS: 1, ...settings },
      options,
    );
    expect(await statusOf(server, 'ada', 'known')).toBe(200);
    const hasher = hasherOf(server);
    process.kill(hasher, 'SIGSTOP');
    const send = async (user, password, from) =>
      (await server.connect(requestHead('/hello.txt', basic(user, password)), from)).heard();
    return { server, hasher, hashed, send };
  }
  const statuses = async (clients) =>
    (await Promise.all(clients.map((client) => client.finish()))).map(({ status }) => status);

  test('others are served, and addresses take turns', async () => {
    const { server, hasher, hashed, send } = await heldUp();
    const clients = [
      await send('ada', '1'),
      await send('ada', '2'),
      await send('ada', '3'),
      await send('bob', 'new', '127.0.0.2'),
    ];
    expect([await statusOf(server, 'ada', 'known'), await server.status('/')]).toEqual([200, 401]);
    process.kill(hasher, 'SIGCONT');
    expect([await statuses(clients), hashed()]).toEqual([
      [401, 401, 401, 200],
      ['known', '1', 'new', '2', '3'],
    ]);
  });

  test('a remembered password does not overtake the guesses that use up the limit, even if their clients leave', async () => {
    const { hasher, hashed, send } = await heldUp({ MAX_LOGIN_FAILURES: 2 });
    for (const guess of ['1', '2', '3']) (await send('ada', guess)).socket.resetAndDestroy();
    const right = await send('ada', 'known');
    process.kill(hasher, 'SIGCONT');
    expect([await statuses([right]), hashed()]).toEqual([[429], ['known', '1', '2']]);
  });

  test('the queue is bounded, and the busiest address loses', async () => {
    const { server, hasher, send } = await heldUp({ MAX_LOGIN_FAILURES: 0, MAX_REQUESTS: 20 });
    const flood = [];
    for (let count = 0; count < 256; count++) flood.push(await send('ada', 'guess'));
    const other = await send('bob', 'new', '127.0.0.2');
    expect(await statuses([flood.pop()])).toEqual([503]);
    await server.warning(/too many wait to be checked/);
    for (const { socket } of flood) socket.resetAndDestroy();
    process.kill(hasher, 'SIGCONT');
    expect(await statuses([other])).toEqual([200]);
  });

  test('a line that is deleted meanwhile lets nobody in', async () => {
    const { server, hasher, send } = await heldUp();
    const client = await send('bob', 'new');
    writeFileSync(server.path('users'), userLine('ada', 'known'));
    process.kill(hasher, 'SIGCONT');
    expect(await statuses([client])).toEqual([401]);
  });

  test('its death costs one request a 503', async () => {
    const { server, hasher, send } = await heldUp();
    const client = await send('bob', 'new');
    process.kill(hasher, 'SIGKILL');
    expect([await statuses([client]), await statusOf(server, 'bob', 'new')]).toEqual([[503], 200]);
    await server.warning(/the process that hashes passwords failed/);
  });

  test('a stop answers those that wait', async () => {
    const { server, send } = await heldUp({ SHUTDOWN_TIMEOUT: 0.2 });
    const client = await send('bob', 'new');
    const exit = server.allow(/Cutting/).stop();
    expect([await statuses([client]), await exit]).toEqual([[503], 0]);
  });
});

test.each([[{ AUTH_USER: 'bob', AUTH_PASSWORD: 'hunter3' }], [{ AUTH_FILE: '' }]])(
  'with %j, no password, hash, cookie or address reaches a worker',
  async (settings) => {
    const { command, nodeWorker } = copyProgram();
    const notes = `${scratch({ notes: '' })}/notes`;
    const note = `const notes = require('node:fs').openSync(${JSON.stringify(notes)}, 'a');
    process.on('message', (message) => require('node:fs').writeSync(notes, JSON.stringify(message)));`;
    writeFileSync(nodeWorker, `${note}\n${readFileSync(nodeWorker, 'utf8')}`);
    const users = userLine('ada', 'hunter2');
    const server = await withUsers(users, { WORKER_SANDBOX: false, ...settings }, { command });

    const { Authorization } = basic('ada', 'hunter2');
    const heads = [
      [
        `GET /hello.txt HTTP/1.0\r\nauthorization:\r\n ${Authorization}\r\nIf-None-Match: seen\r\nCookie: hunter4\r\nX-Real-IP: hunter5\r\nReferer: hunter6`,
        200,
      ],
      [`GET /hello.txt HTTP/1.0\r\nAuthorization : ${Authorization}`, 400],
      [`GET http://ada:hunter7@a/hello.txt HTTP/1.0\r\nAuthorization: ${Authorization}`, 200],
      [`POST / HTTP/1.0\r\nAuthorization: ${Authorization}`, 405],
      [`GET /hello.txt HTTP/1.0\r\nAuthorization: ${Authorization}\r\nX: ${'a'.repeat(33_000)}`, 431],
      [`GET /${'a'.repeat(33_000)} HTTP/1.0`, 414],
    ];
    for (const [head, status] of heads) expect((await server.raw(`${head}\r\n\r\n`)).status).toBe(status);
    const seen = await until(() => readFileSync(notes, 'utf8'));
    expect(seen).toContain('"seen"');
    for (const secret of ['hunter', Authorization.slice(6), users.slice(9, 30)]) expect(seen).not.toContain(secret);
  },
);
