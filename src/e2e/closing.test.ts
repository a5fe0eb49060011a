import { isStopped } from '../harness/processes';
import { requestHead, serve, serveHttps, until, withFileLimit } from './support';

const SIZE = 300_000;
const BIG = { big: Buffer.alloc(SIZE) };
const get = (target, headers = {}) => requestHead(target, { Host: 'a', ...headers });
const HELLO = get('/hello.txt');

/** Asks for more than the client's buffer takes, and reads none of it yet. */
async function slowClient(server, head) {
  const client = await server.connect(head);
  await server.logged(new RegExp(`" 200 ${SIZE} `));
  return client;
}

async function expectWhole(client) {
  await client.send(HELLO);
  expect((await client.replies(1))[0]?.body.length).toBe(SIZE);
}

test.each([
  ['a body', { HTTP_VERSION: '1.1' }, `${get('/big', { 'Content-Length': 1 })}a`],
  ['bare line feeds', { HTTP_VERSION: '1.1' }, get('/big').replaceAll('\r', '')],
  ['HTTP/1.0', {}, get('/big')],
])('a response to a request with %s survives input that comes after LINGER_TIMEOUT', async (_, settings, head) => {
  const server = await serve({ ...settings, LINGER_TIMEOUT: 0.1 }, BIG);
  const slow = await slowClient(server, head);
  // By the time that this one has been closed for good, so would the first have been.
  const other = await server.connect(get('/hello.txt', { Connection: 'close' }));
  await other.reply();
  await until(() => other.serverEnd === undefined);
  await expectWhole(slow);
});

test('a client that takes nothing of its response for SEND_TIMEOUT is let go', async () => {
  const server = await serve({ LINGER_TIMEOUT: 0.1, SEND_TIMEOUT: 1 }, BIG);
  const start = performance.now();
  const slow = await slowClient(server, get('/big'));
  await until(() => slow.serverEnd === undefined);
  expect(performance.now() - start).toBeGreaterThan(1000);
  expect((await slow.reply()).body.length).toBe(SIZE);
});

test('a stop waits for a client that is still taking its response, and sends more meanwhile', async () => {
  const server = await serve({ HTTP_VERSION: '1.1' }, BIG);
  const slow = await slowClient(server, get('/big'));
  // Another server's timeout is the clock: a client that reads slowly seems to stand still for seconds.
  const clock = await (await serve({ REQUEST_TIMEOUT: 3 })).connect('G');
  const exit = server.stop();
  await Promise.race([exit, clock.reply()]);
  await expectWhole(slow);
  expect(await exit).toBe(0);
});

describe('at the bound on connections', () => {
  const crowded = (settings, files) =>
    serve({ HTTP_VERSION: '1.1', MAX_REQUESTS: 2, REQUEST_TIMEOUT: 600, ...settings }, files, withFileLimit(100));

  test('one whose response is still on its way outlasts a silent crowd', async () => {
    const server = await crowded({}, BIG);
    const slow = await slowClient(server, get('/big'));
    const crowd = [];
    for (let count = 0; count < 80; count++) crowd.push(await server.connect());
    await crowd[40].reply();
    await expectWhole(slow);
  });

  test('so do two of one client, when each of the crowd has its own address', async () => {
    const server = await crowded({}, BIG);
    const slow = [await slowClient(server, get('/big')), await server.connect(get('/big'))];
    await server.logged(/" 200 [^]*" 200 /);
    const crowd = [];
    for (let count = 0; count < 80; count++) crowd.push(await server.connect('', `127.1.0.${count + 1}`));
    await crowd[40].reply();
    for (const client of slow) await expectWhole(client);
  });

  test('responses that nobody reads leave room for new connections from the same address', async () => {
    const server = await crowded({ HTTP_VERSION: '1.0', SEND_TIMEOUT: 600 }, BIG);
    for (let count = 0; count < 40; count++) await (await server.connect(get('/big'))).answered();
    const fresh = [];
    for (let count = 0; count < 6; count++) fresh.push(await (await server.connect('GET')).heard());
    for (const client of fresh) expect((await (await client.send(HELLO.slice(3))).reply()).text).toBe('hello');
  });

  test('a TLS connection that fails just as it is evicted does not keep the server from stopping', async () => {
    const settings = { HTTP_VERSION: '1.1', MAX_REQUESTS: 2, REQUEST_TIMEOUT: 600, KEEP_ALIVE_TIMEOUT: 600 };
    const server = await serveHttps(settings, {}, withFileLimit(100));
    const oldest = await server.connect();
    while (oldest.serverEnd) await (await server.connect('G')).heard();
    const idle = await server.connectSecurely(HELLO);
    await idle.replies(1);
    await until(() => idle.serverEnd.unsent === 0);
    // So that the primary meets both in one turn.
    server.child.kill('SIGSTOP');
    await until(() => isStopped(server.pid));
    await server.connect();
    await new Promise((resolve) => idle.tcp.write('junk'.repeat(9), resolve));
    server.child.kill('SIGCONT');
    await idle.ending();
    expect(await server.stop()).toBe(0);
  });

  test('those that are done go before one that is idle or sending its head', async () => {
    const server = await crowded({ LINGER_TIMEOUT: 0 });
    const [idle, reading] = [await server.connect(HELLO), await server.connect('GET /hello.txt HTTP/1.0\r\n')];
    await idle.replies(1);
    for (let count = 0; count < 60; count++) await (await server.connect('GET /hello.txt HTTP/1.0\r\n\r\n')).reply();
    expect((await (await reading.send('\r\n')).reply()).text).toBe('hello');
    expect(await (await idle.send(HELLO)).replies(2)).toHaveLength(2);
  });
});

describe.each([
  ['after a response', HELLO],
  ['before its first request', ''],
])('a TLS connection that is idle %s ends in a close_notify', (_, head) => {
  async function idle(settings, options) {
    const all = { HTTP_VERSION: '1.1', MAX_REQUESTS: 2, REQUEST_TIMEOUT: 600, KEEP_ALIVE_TIMEOUT: 600, ...settings };
    const server = await serveHttps(all, {}, options);
    const client = await server.connectSecurely(head);
    await (head ? client.replies(1) : client.heard());
    return { server, client };
  }

  test('when it times out', async () => {
    const { client } = await idle({ REQUEST_TIMEOUT: 2, KEEP_ALIVE_TIMEOUT: 0.1 });
    expect(await client.ending()).toBe('close_notify');
  });

  test('when it is evicted', async () => {
    const { server, client } = await idle({}, withFileLimit(100));
    // It counts as idle only once the server has seen that its response has arrived.
    for (let count = 0; client.serverEnd && count < 500; count++) await server.connect();
    expect(await client.ending()).toBe('close_notify');
  });

  test('when the server stops', async () => {
    const { server, client } = await idle();
    const exit = server.stop();
    expect([await client.ending(), await exit]).toEqual(['close_notify', 0]);
  });
});
