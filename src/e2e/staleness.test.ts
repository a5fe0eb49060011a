import { utimesSync, writeFileSync } from 'node:fs';
import { MODES, serve } from './support';

const dateOf = (time) => new Date(time * 1000).toUTCString();
const TIME = 1_700_000_000;

describe.each(MODES)('with %s', (_, mode) => {
  let server;
  beforeAll(async () => {
    server = await serve({ ...mode, SERVE_PRECOMPRESSED: true, DIRECTORY_LISTING: true }, { 'dir/': '' });
  });

  function publish(name, content, time) {
    writeFileSync(server.path(`www/${name}`), content);
    utimesSync(server.path(`www/${name}`), time, time);
  }

  test('a rollback is served, and not joined to what the client holds', async () => {
    publish('page', 'old', TIME - 1000);
    for (const name of ['If-Modified-Since', 'If-Range', 'If-Unmodified-Since']) {
      const reply = await server.get('/page', {
        [name]: dateOf(TIME),
        ...(name !== 'If-Modified-Since' && { Range: 'bytes=1-' }),
      });
      expect(reply).toMatchObject({ status: 200, text: 'old' });
    }
  });

  test.each([
    [10, 315_532_801],
    [100_000, 315_532_801],
    [10, 631_151_999],
  ])('a file of %i bytes with the time %i gives no 304 and no resume by its date', async (size, time) => {
    publish('stamped', 'a'.repeat(size), time);
    const { headers } = await server.get('/stamped');
    expect(headers).not.toHaveProperty('last-modified');
    expect(await server.status('/stamped', { 'If-Modified-Since': dateOf(time) })).toBe(200);
    for (const name of ['If-Range', 'If-Unmodified-Since']) {
      expect(await server.status('/stamped', { Range: 'bytes=1-', [name]: dateOf(time) })).toBe(200);
    }

    // Only a checksum can tell its versions apart.
    expect(await server.status('/stamped', { 'If-None-Match': headers.etag ?? '"none"' })).toBe(
      size === 10 ? 304 : 200,
    );
    publish('stamped', 'b'.repeat(size), time);
    expect(await server.status('/stamped', { 'If-None-Match': headers.etag ?? '"none"' })).toBe(200);
  });

  test('a large file that is rewritten within a second gets a new tag', async () => {
    publish('large', 'a'.repeat(100_000), TIME + 0.1);
    const resume = { Range: 'bytes=1-', 'If-Range': (await server.get('/large')).headers.etag };
    expect(await server.status('/large', resume)).toBe(206);
    publish('large', 'b'.repeat(100_000), TIME + 0.8);
    expect(await server.status('/large', resume)).toBe(200);
  });

  test.each([
    ['0.7 s older', 0.1, 'plain'],
    ['cut to the second before', -1, 'plain'],
    ['as old', 0.8004, 'packed'],
    ['cut to the millisecond', 0.8, 'packed'],
    ['cut to the second', 0, 'packed'],
    ['newer', 0.9, 'packed'],
  ])('of a file and a sibling that is %s', async (_, fraction, text) => {
    publish('a.css', 'plain', TIME + 0.8004);
    publish('a.css.gz', 'packed', TIME + fraction);
    expect((await server.get('/a.css', { 'Accept-Encoding': 'gzip' })).text).toBe(text);
  });

  test('a listing is revalidated by its tag alone, which a rolled-back entry changes', async () => {
    publish('dir/a', 'new', TIME);
    const { headers } = await server.get('/dir/');
    expect(headers).not.toHaveProperty('last-modified');
    expect(await server.status('/dir/', { 'If-None-Match': headers.etag })).toBe(304);
    publish('dir/a', 'old', TIME - 1000);
    expect(await server.status('/dir/', { 'If-None-Match': headers.etag })).toBe(200);
  });

  test.each([
    [{ 'If-Match': 'TAG' }, 200],
    [{ 'If-Match': '"other", TAG', Range: 'bytes=1-' }, 206],
    [{ 'If-Match': '*' }, 200],
    [{ 'If-Match': '"other"' }, 412],
    [{ 'If-Match': 'W/TAG' }, 412],
    [{ 'If-Match': '"other"', Range: 'bytes=1-' }, 412],
    [{ 'If-Match': '"other"', 'If-None-Match': 'TAG' }, 412],
    [{ 'If-Match': 'TAG', 'If-Unmodified-Since': dateOf(TIME - 1) }, 200],
    [{ 'If-Unmodified-Since': dateOf(TIME - 1) }, 412],
    [{ 'If-Unmodified-Since': dateOf(TIME), Range: 'bytes=1-' }, 206],
    [{ 'If-Unmodified-Since': 'yesterday' }, 200],
  ])('%j gets %i', async (conditions, status) => {
    publish('page', 'text', TIME);
    const { etag } = (await server.get('/page')).headers;
    const headers = Object.fromEntries(
      Object.entries(conditions).map(([name, value]) => [name, value.replace('TAG', etag)]),
    );
    const reply = await server.get('/page', headers);
    expect([reply.status, 'cache-control' in reply.headers]).toEqual([status, status !== 412]);
    expect(await server.status('/absent', headers)).toBe(404);
  });
});
