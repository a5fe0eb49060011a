import { truncateSync } from 'node:fs';
import fc from 'fast-check';
import { descriptorsOf } from '../harness/processes';
import {
  basic,
  LARGE,
  MODES,
  NASMSERVER,
  requestHead,
  run,
  scratch,
  serve,
  serveHttps,
  sparseFile,
  until,
  withFileLimit,
} from './support';

const HTTP11 = { HTTP_VERSION: '1.1' };
const get = (target, headers = {}, method = 'GET') => requestHead(target, { Host: 'a', ...headers }, method);
const HELLO = get('/hello.txt');
const LAST = get('/hello.txt', { Connection: 'close' });
const summary = ({ head, headers }) => `${head.slice(5, 12)} ${headers.connection}`;

describe.each(MODES)('with %s', (_, mode) => {
  describe('a request', () => {
    let server;
    beforeAll(async () => {
      server = await serve({ ...mode, ...HTTP11, ALLOW_ORIGINS: '*' });
    });

    const PREFLIGHT = { Origin: 'https://b', 'Access-Control-Request-Method': 'GET' };
    test.each([
      [HELLO, '1.1 200'],
      [get('/absent'), '1.1 404'],
      [HELLO.replace('1.1', '1.2'), '1.1 200'],
      [`${get('/hello.txt', { 'Content-Length': '00' })}\r\n`, '1.1 200'],
      [get('/hello.txt', { 'If-None-Match': '*' }), '1.1 304'],
      [get('/', PREFLIGHT, 'OPTIONS'), '1.1 204'],
      ['GET /hello.txt HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n', '1.0 200'],
    ])('%j gets %s, and the connection goes on', async (head, start) => {
      const replies = await (await server.connect(head + LAST)).allReplies();
      expect(replies.map(summary)).toEqual([`${start} keep-alive`, '1.1 200 close']);
    });

    test.each(
      [
        [get('/hello.txt', { Connection: 'TE, Close' }), '1.1 200'],
        ['GET /hello.txt HTTP/1.0\r\n\r\n', '1.0 200'],
        [get('/hello.txt', { 'Content-Length': LAST.length }), '1.1 200'],
        [get('/hello.txt', { 'Transfer-Encoding': 'chunked' }), '1.1 200'],
        ['GET /hello.txt HTTP/1.0\r\nConnection: keep-alive\r\nTransfer-Encoding: chunked\r\n\r\n', '1.0 200'],
        [get('/hello.txt', { X: 'a\r\n Content-Length: 9' }), '1.1 200'],
        [get('/hello.txt', { X: 'a\n' }), '1.1 200'],
        [get('/hello.txt', { 'Transfer-Encoding': 'chunked, gzip' }), '1.1 400'],
        [get('/hello.txt', { 'Content-Length ': 9 }), '1.1 400'],
        [get('/hello.txt', { 'Content-Length': '0, 9' }), '1.1 400'],
        [requestHead('/hello.txt'), '1.1 400'],
        [requestHead('/', PREFLIGHT, 'OPTIONS'), '1.1 400'],
        [get('/hello.txt', { Host: 'a/b' }), '1.1 400'],
        ['GET /hello.txt HTTP/1.0\r\nHost: a/b\r\n\r\n', '1.0 400'],
        [get('http://:80/hello.txt'), '1.1 400'],
        [get('/%'), '1.1 400'],
        [get('/', {}, 'POST'), '1.1 405'],
        [get('/', { X: 'a'.repeat(33_000) }), '1.1 431'],
        ['nonsense\r\n', '1.0 400'],
      ].map(([head, start]) => [head.slice(0, 90), start, head]),
    )('%j gets %s, and nothing after it is read', async (_, start, head) => {
      expect((await (await server.connect(head + LAST)).allReplies()).map(summary)).toEqual([`${start} close`]);
    });
  });

  test('any sequence, however it is split, gets the answers of separate connections', async () => {
    const settings = {
      AUTH_USER: 'ada',
      AUTH_PASSWORD: 'x',
      AUTH_EXCEPT: '/hello.txt',
      VIRTUAL_HOSTS: 'b=b',
      REDIRECT_TO_HTTPS: false,
    };
    const server = await serveHttps(
      { ...mode, ...HTTP11, ...settings },
      { big: 'big '.repeat(30_000), 'dir/index.html': '', '../b/hello.txt': 'b' },
    );
    const headers = fc.record(
      {
        Host: fc.constantFrom('a', 'b'),
        Authorization: fc.constantFrom(...['x', 'x', 'x', 'y'].map((password) => basic('ada', password).Authorization)),
        Range: fc.constantFrom('bytes=1-3', 'bytes=999999-'),
        Padding: fc.constantFrom('a', 'a'.repeat(20_000)),
      },
      { requiredKeys: ['Host'] },
    );
    const request = fc.tuple(
      fc.constantFrom('/hello.txt', '/big', '/dir', '/dir/', '/absent', '/.a'),
      headers,
      fc.constantFrom('GET', 'GET', 'HEAD'),
    );
    const sequence = fc.tuple(
      fc.array(request, { maxLength: 5 }),
      fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { maxLength: 5 }),
      fc.boolean(),
    );
    const comparable = ({ head, text }) => head.replace(/^(Date|Expires):.*/gm, '') + text;

    for (const [requests, cuts, isSecure] of fc.sample(sequence, { seed: 20, numRuns: 14 })) {
      const connect = (data) => (isSecure ? server.connectSecurely(data) : server.connect(data));
      const heads = [...requests.map((parts) => requestHead(...parts)), LAST];
      const apart = [];
      for (const head of heads) {
        const client = await connect(head);
        client.socket.end();
        apart.push(await client.reply());
      }

      const [all, client] = [heads.join(''), await connect()];
      const ends = [...cuts.map((cut) => Math.floor(cut * all.length)).sort((a, b) => a - b), all.length];
      for (const [index, end] of ends.entries()) await client.send(all.slice(ends[index - 1], end));
      const together = await client.allReplies(heads.map((head) => head.startsWith('HEAD')));
      expect(together.map(comparable)).toEqual(apart.map(comparable));
    }
  });

  test('an idle connection holds no worker, sees a reload, and closes silently and at once at a stop', async () => {
    const server = await serve({ ...mode, ...HTTP11, MAX_REQUESTS: 1, KEEP_ALIVE_TIMEOUT: 600, REQUEST_TIMEOUT: 1 });
    const client = await server.connect(HELLO);
    await client.replies(1);
    await until(() => !server.workers.some((pid) => descriptorsOf(pid).includes(client.serverEnd.name)));
    expect((await server.raw(LAST)).status).toBe(200);
    // It outlasts a silent one.
    await (await server.connect()).reply();

    await server.reload({ AUTH_USER: 'ada', AUTH_PASSWORD: 'x' });
    await (await client.send(HELLO)).replies(2);
    const exit = server.stop();
    expect([(await client.allReplies()).map(summary), await exit]).toEqual([
      ['1.1 200 keep-alive', '1.1 401 keep-alive'],
      0,
    ]);
    expect(await client.ending()).toBe('FIN');
  });

  test('a cut response ends the connection', async () => {
    const server = (await serve({ ...mode, ...HTTP11 })).allow(/shrank/);
    sparseFile(server.path('www/large'), LARGE);
    const client = await (await server.connect(get('/large') + LAST)).answered();
    truncateSync(server.path('www/large'), 10);
    expect((await client.reply()).text).not.toContain('hello');
    expect(await client.ending()).toBe('reset');
  });
});

test('each request has a worker and a log line of its own', async () => {
  const server = await serve(HTTP11);
  await (await server.connect(get('/a') + get('/b') + LAST)).allReplies();
  await server.stop();
  expect(new Set(server.stdout.match(/\d+(?= takes)/g)).size).toBe(3);
  expect(server.stdout.match(/(?<=\] "GET )\S+/g)).toEqual(['/a', '/b', '/hello.txt']);
});

test('after KEEP_ALIVE_TIMEOUT it closes silently, and a next head that is late gets 408', async () => {
  const server = await serve({ ...HTTP11, KEEP_ALIVE_TIMEOUT: 0.2, REQUEST_TIMEOUT: 1 });
  const [idle, late] = [await server.connect(HELLO), await server.connect(`${HELLO}GET / HTTP/1.1\r\n`)];
  expect((await idle.allReplies()).map(summary)).toEqual(['1.1 200 keep-alive']);
  expect(await idle.ending()).toBe('FIN');
  expect((await late.allReplies()).map(summary)).toEqual(['1.1 200 keep-alive', '1.1 408 close']);
});

test('a response that the kernel still holds is not cut by the idle timeout and a further request', async () => {
  const server = await serve(
    { ...HTTP11, KEEP_ALIVE_TIMEOUT: 0.1, LINGER_TIMEOUT: 0.1 },
    { big: Buffer.alloc(1_000_000) },
  );
  const slow = await server.connect(get('/big'));
  await server.logged(/"GET \/big.* 200 1000000/);
  // By the time that this one has been closed for good, so would the first have been.
  const other = await server.connect(HELLO);
  await other.reply();
  await until(() => other.serverEnd === undefined);
  expect((await (await slow.send(HELLO)).allReplies()).map(({ body }) => body.length)).toEqual([1_000_000]);
});

describe('behind a download that holds the one slot', () => {
  async function stalled(settings, pipelined) {
    const server = await serve({ ...HTTP11, MAX_REQUESTS: 1, ...settings });
    sparseFile(server.path('www/large'), LARGE);
    return { server, client: await (await server.connect(get('/large') + pipelined)).answered() };
  }

  test('a pipelined request waits its turn', async () => {
    const { server, client } = await stalled({}, get('/pipelined') + LAST);
    const other = await (await server.connect(get('/other', { Connection: 'close' }))).heard();
    await Promise.all([client.reply(), other.reply()]);
    await server.logged(/takes "GET \/hello/);
    expect(server.stdout.match(/(?<=takes "GET )\S+/g)).toEqual(['/large', '/other', '/pipelined', '/hello.txt']);
  });

  test('a flood of them is left in the kernel, and then answered whole', async () => {
    const { server, client } = await stalled({ REQUESTS_PER_WORKER: 0 }, '');
    void client.send(get('/hello.txt', { Padding: 'a'.repeat(10_000) }).repeat(400) + LAST);
    // Each takes a turn of the server's event loop, in which it could have read 2 MiB.
    const other = await server.connect('');
    for (let turn = 0; turn < 20; turn++) await (await other.send('\r\n')).heard();
    await until(() => client.serverEnd.unread > 0);
    expect((await client.allReplies()).map(({ status }) => status)).toEqual(Array(402).fill(200));
  });

  test('a 503 ends its connection', async () => {
    const { server } = await stalled({ QUEUE_TIMEOUT: 0 }, '');
    expect((await (await server.allow(/Dropped/).connect(HELLO + HELLO)).allReplies()).map(summary)).toEqual([
      '1.1 503 close',
    ]);
  });

  test('a stop finishes the download, and takes no more', async () => {
    const { server, client } = await stalled({}, HELLO);
    const exit = server.stop();
    await server.logged(/Stopping/);
    expect([(await client.allReplies()).map(({ body }) => body.length), await exit]).toEqual([[LARGE], 0]);
  });
});

test('at the bound on connections, idle ones go first', async () => {
  const server = await serve({ ...HTTP11, MAX_REQUESTS: 2, REQUEST_TIMEOUT: 600 }, {}, withFileLimit(100));
  const older = await (await server.connect('GET /hello.txt HTTP/1.0\r\n')).heard();
  const idle = [];
  for (let count = 0; count < 40; count++) await idle[idle.push(await server.connect(HELLO)) - 1].replies(1);
  expect((await idle[0].allReplies()).map(summary)).toEqual(['1.1 200 keep-alive']);
  expect(await idle[0].ending()).toBe('FIN');
  expect((await (await older.send('\r\n')).reply()).text).toBe('hello');
});

test('it is off until --http1.1 asks for it', async () => {
  expect((await (await (await serve()).connect(HELLO + HELLO)).allReplies()).map(summary)).toEqual(['1.0 200 close']);
  expect((await (await serve()).raw(HELLO.replace('1.1', '1.2'))).status).toBe(400);
  expect((await run([NASMSERVER, '-t', '--http1.1'], { cwd: scratch() })).stdout).toContain('HTTP_VERSION=1.1\n');
});
