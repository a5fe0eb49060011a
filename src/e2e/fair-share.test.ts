import { LARGE, ONE_MODE, requestHead, serve, sparseFile, withFileLimit } from './support';

const [GREEDY, OTHER, THIRD] = ['127.0.0.2', '127.0.0.3', '127.0.0.4'];
const ask = async (server, from, path) => (await server.connect(requestHead(path), from)).heard();

describe.each(ONE_MODE)('with %s', (_, mode) => {
  test('a client at MAX_REQUESTS_PER_CLIENT waits, in order, and holds up nobody behind it', async () => {
    const server = await serve({ ...mode, MAX_REQUESTS: 3, MAX_REQUESTS_PER_CLIENT: 2 });
    sparseFile(server.path('www/large'), LARGE);
    const downloads = [];
    for (let count = 0; count < 2; count++) downloads.push(await (await ask(server, GREEDY, '/large')).answered());
    const waiting = [await ask(server, GREEDY, '/hello.txt?1'), await ask(server, GREEDY, '/hello.txt?2')];

    const third = await (await ask(server, OTHER, '/large')).answered();
    const behind = await ask(server, THIRD, '/hello.txt?3');
    await third.finish();
    expect((await behind.finish()).text).toBe('hello');
    expect(waiting.map(({ socket }) => socket.bytesRead)).toEqual([0, 0]);

    await downloads[0].finish();
    for (const client of waiting) expect((await client.finish()).text).toBe('hello');
    await server.logged(/\?2 HTTP\/1.1" 200/);
    expect(server.stdout.match(/(?<=\?)\d(?= HTTP\/1.1" 200)/g)).toEqual(['3', '1', '2']);
  });
});

test('a request that waits too long for its share gets 503, and the warning names the client', async () => {
  const server = await serve({ MAX_REQUESTS_PER_CLIENT: 1, QUEUE_TIMEOUT: 0.1 });
  await server.occupySlot();
  expect(await server.status('/hello.txt')).toBe(503);
  await server.warning(/127\.0\.0\.1 holds its share of slots \(MAX_REQUESTS_PER_CLIENT=1\)/);
});

test('in a full line, the address with the most gives up its newest place', async () => {
  const server = (await serve({ MAX_REQUESTS: 1 }, {}, withFileLimit(55))).allow(/6 requests already wait/);
  const { client } = await server.occupySlot();
  const clients = [];
  for (const from of [OTHER, ...Array(5).fill(GREEDY), THIRD]) clients.push(await ask(server, from, '/hello.txt'));
  await client.finish();
  const replies = await Promise.all(clients.map((waiter) => waiter.finish()));
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 200, 200, 503, 200]);
});

test('among too many waiting connections, the address with the most gives up its oldest', async () => {
  const server = await serve({ MAX_REQUESTS: 4, REQUEST_TIMEOUT: 600 }, {}, withFileLimit(100));
  const patient = await (await server.connect('GET /hello.txt HTTP/1.0\r\n', OTHER)).heard();
  const crowd = [];
  for (let count = 0; count < 100; count++) crowd.push(await server.connect('', GREEDY));
  await crowd[50].reply();
  expect((await (await patient.send('\r\n')).finish()).text).toBe('hello');
});
