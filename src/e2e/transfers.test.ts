import { appendFileSync, renameSync, truncateSync, writeFileSync } from 'node:fs';
import { descriptorsOf } from '../harness/processes';
import { LARGE, MODES, randomFile, requestHead, serve, until } from './support';

describe.each(MODES)('with %s and one slot', (_, mode) => {
  const start = (settings) => serve({ ...mode, MAX_REQUESTS: 1, ...settings });
  const loggedSize = async (server) => Number((await server.logged(/"GET \/large HTTP\/1.1" 200 (\d+)/))[1]);

  test('a client that stops reading is cut after SEND_TIMEOUT', async () => {
    const server = await start({ SEND_TIMEOUT: 0.5 });
    const { client } = await server.occupySlot();
    expect(await server.status('/hello.txt')).toBe(200);
    expect(await loggedSize(server)).toBeLessThan(LARGE);
    expect((await client.reply()).body.length).toBeLessThan(LARGE);
    expect(await client.ending()).toBe('reset');
  });

  test('a download is not cut while it moves, though it is too slow for any write to finish', async () => {
    const server = await start({ SEND_TIMEOUT: 1.5 });
    const { client } = await server.occupySlot();
    const sips = setInterval(() => client.socket.read(Math.min(client.socket.readableLength, 65536)), 150);
    await until(() => client.socket.bytesRead > 2_000_000).finally(() => clearInterval(sips));
    expect((await client.finish()).body.length).toBe(LARGE);
  });

  test('a reset in mid-download frees the slot, and the log has what was sent', async () => {
    const server = await start();
    (await server.occupySlot()).client.socket.resetAndDestroy();
    expect(await server.status('/hello.txt')).toBe(200);
    expect(await loggedSize(server)).toBeLessThan(LARGE);
  });

  test('a POST that uploads 2 MB before it reads gets its 405', async () => {
    const server = await start();
    const client = await server.connect(requestHead('/', { 'Content-Length': '2000000' }, 'POST'));
    await client.send(Buffer.alloc(2_000_000));
    expect((await client.finish()).status).toBe(405);
    expect(await client.ending()).toBe('FIN');
  });

  test('a GET with a large body gets the whole of a large file', async () => {
    const server = await start();
    const content = randomFile(server.path('www/large'), LARGE);
    const client = await server.connect(requestHead('/large'));
    await client.send(Buffer.alloc(LARGE));
    expect((await client.finish()).body.equals(content)).toBe(true);
    expect(await client.ending()).toBe('FIN');
  });

  test('a client that stays after its response holds no slot, even with LINGER_TIMEOUT=0', async () => {
    const server = await start({ LINGER_TIMEOUT: 0, QUEUE_TIMEOUT: 0 });
    const client = await (await server.connect()).heard();
    const { name } = client.serverEnd;
    expect((await (await client.send(requestHead('/hello.txt'))).reply()).text).toBe('hello');
    expect(await server.status('/hello.txt')).toBe(200);
    expect(descriptorsOf(server.pid)).toContain(name);
  });

  test('a client that stays is let go after LINGER_TIMEOUT', async () => {
    const server = await start({ LINGER_TIMEOUT: 0.2 });
    const client = await (await server.connect()).heard();
    const { name } = client.serverEnd;
    expect((await (await client.send(requestHead('/hello.txt'))).reply()).status).toBe(200);
    await until(() => !descriptorsOf(server.pid).includes(name));
    expect(await client.ending()).toBe('FIN');
  });

  test('a file that shrinks ends its response early', async () => {
    const server = await start();
    const { client } = await server.occupySlot();
    truncateSync(server.path('www/large'), 10);
    expect((await client.finish()).body.length).toBeLessThan(LARGE);
    expect(await client.ending()).toBe('reset');
    await server.warning(/Could not serve "GET \/large .*shrank/);
  });

  test.each([
    ['grows', (path) => appendFileSync(path, 'more')],
    [
      'is replaced',
      (path) => {
        writeFileSync(`${path}.new`, 'new');
        renameSync(`${path}.new`, path);
      },
    ],
  ])('a file that %s is sent as it was', async (_, change) => {
    const server = await start();
    const content = randomFile(server.path('www/large'), LARGE);
    const { client } = await server.occupySlot();
    change(server.path('www/large'));
    expect((await client.finish()).body.equals(content)).toBe(true);
  });
});
