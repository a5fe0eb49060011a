import { closeSync, openSync, symlinkSync, utimesSync, writeFileSync, writeSync, chmodSync } from 'node:fs';
import { MODES, randomFile, serve, sparseFile } from './support';

const links = ({ text }) => [...text.matchAll(/<a href="([^"]*)"/g)].map(([, href]) => href);

describe.each(MODES)('with %s', (_, mode) => {
  describe('ranges', () => {
    let server;
    beforeAll(async () => {
      server = await serve(mode, { 'digits.txt': '0123456789' });
    });

    test.each([
      ['bytes=2-4', 206, '234', 'bytes 2-4/10'],
      ['bytes=-3', 206, '789', 'bytes 7-9/10'],
      ['bytes=10-', 416, '', 'bytes */10'],
      ['bytes=0-1,4-5', 200, '0123456789', undefined],
      ['lines=1', 200, '0123456789', undefined],
    ])('%s gets %i', async (Range, status, text, contentRange) => {
      const reply = await server.get('/digits.txt', { Range });
      expect([reply.status, reply.text, reply.headers['content-range']]).toEqual([status, text, contentRange]);
      expect(reply.headers['accept-ranges']).toBe(status === 416 ? undefined : 'bytes');
    });

    test('If-Range resumes only the same version', async () => {
      const content = randomFile(server.path('www/film.mp4'), 1_000_000);
      const { headers } = await server.get('/film.mp4', {}, 'HEAD');
      for (const validator of [headers.etag, headers['last-modified']]) {
        const part = await server.get('/film.mp4', { Range: 'bytes=300001-', 'If-Range': validator });
        expect(part.body.equals(content.subarray(300_001))).toBe(true);
      }
      utimesSync(server.path('www/film.mp4'), 0, 1e9);
      expect(await server.status('/film.mp4', { Range: 'bytes=1-', 'If-Range': headers.etag })).toBe(200);
    });

    test('a range may lie past 4 GiB', async () => {
      sparseFile(server.path('www/huge'), 5 * 2 ** 30);
      const fd = openSync(server.path('www/huge'), 'r+');
      writeSync(fd, 'mark', 2 ** 32 + 5);
      closeSync(fd);
      expect(await server.get('/huge', { Range: 'bytes=4294967301-4294967304' })).toMatchObject({
        text: 'mark',
        headers: { 'content-range': 'bytes 4294967301-4294967304/5368709120' },
      });
    });
  });

  test('replicas agree on ETags, and an edit within the same second changes one', async () => {
    const files = { small: 'same', large: Buffer.alloc(100_000) };
    const replicas = [await serve(mode, files), await serve(mode, files)];
    for (const replica of replicas) utimesSync(replica.path('www/large'), 0, 1e9);
    utimesSync(replicas[0].path('www/small'), 0, 1e9);
    const etag = async (replica, path) => (await replica.get(path)).headers.etag;
    for (const path of ['/small', '/large']) {
      expect(await replicas[1].status(path, { 'If-None-Match': await etag(replicas[0], path) })).toBe(304);
    }

    const before = await etag(replicas[0], '/small');
    writeFileSync(replicas[0].path('www/small'), 'edit');
    utimesSync(replicas[0].path('www/small'), 0, 1e9);
    expect((await replicas[0].get('/small', { 'If-None-Match': before })).text).toBe('edit');
  });

  describe('CLEAN_URLS and FALLBACK_FILE', () => {
    let server;
    beforeAll(async () => {
      const files = {
        'app.html': 'app',
        'about.html': 'about',
        'v1.2.html': 'v',
        'blog.html': 'blog',
        'blog/a.html': 'a',
        'docs/a.txt': '',
        'v2.0/a.txt': '',
        both: 'exact',
        'both.html': '',
      };
      server = await serve({ ...mode, CLEAN_URLS: true, FALLBACK_FILE: '/app.html' }, files);
    });

    test.each([
      ['/about', 200, 'about'],
      ['/about.html', 200, 'about'],
      ['/v1.2', 200, 'v'],
      ['/blog', 200, 'blog'],
      ['/blog/a', 200, 'a'],
      ['/both', 200, 'exact'],
      ['/users/4.2/edit', 200, 'app'],
      ['/app.js', 404, ''],
      ['/docs', 200, 'app'],
      ['/docs/', 200, 'app'],
      ['/.git/config', 403, ''],
    ])('%s gets %i %s', async (path, status, text) => {
      expect(await server.get(path)).toMatchObject({ status, text });
    });

    test.each(['/about', '/blog'])('%s/ redirects to the page', async (path) => {
      expect(await server.get(`${path}/?a=1`)).toMatchObject({ status: 301, headers: { location: `${path}?a=1` } });
    });

    test.each([
      ['/users/jane.doe', 'text/html,application/xhtml+xml,*/*;q=0.8', 200],
      ['/users/jane.doe', 'image/png, TEXT/HTML; q=0.5', 200],
      ['/users/jane.doe', 'text/html;q=0', 404],
      ['/app.js', '*/*', 404],
      ['/v2.0', 'text/html', 200],
    ])('the dotted path %s with Accept: %s gets %i, and says that it varies', async (path, Accept, status) => {
      expect(await server.get(path, { Accept })).toMatchObject({
        status,
        text: status === 200 ? 'app' : '',
        headers: { vary: 'Accept' },
      });
    });
  });

  test('SERVE_PRECOMPRESSED picks a sibling by Accept-Encoding, and never a stale one', async () => {
    const server = await serve(
      { ...mode, SERVE_PRECOMPRESSED: true },
      { 'a.css': 'plain', 'a.css.br': 'br', 'a.css.gz': 'gzip', 'b.css.gz': '' },
    );
    const etags = new Set();
    for (const [accepted, encoding] of [
      ['gzip, br', 'br'],
      ['gzip, br;q=0', 'gzip'],
      ['deflate', undefined],
    ]) {
      const { text, headers } = await server.get('/a.css', { 'Accept-Encoding': accepted });
      expect([text, headers['content-encoding']]).toEqual([encoding ?? 'plain', encoding]);
      expect(headers).toMatchObject({ vary: 'Accept-Encoding', 'content-type': 'text/css; charset=utf-8' });
      const again = await server.get('/a.css', { 'Accept-Encoding': accepted, 'If-None-Match': headers.etag });
      expect(again).toMatchObject({ status: 304, headers: { vary: 'Accept-Encoding' } });
      etags.add(headers.etag);
    }
    expect(etags.size).toBe(3);
    expect(await server.status('/b.css', { 'Accept-Encoding': 'gzip' })).toBe(404);
    utimesSync(server.path('www/a.css.br'), 0, 1e9);
    expect((await server.get('/a.css', { 'Accept-Encoding': 'br' })).text).toBe('plain');
  });

  test('DIRECTORY_LISTING shows names as text, folders first, and only what can be fetched', async () => {
    const names = ['<script>', 'javascript:x', 'part10', 'Part2', 'z "&\'/a', '.dot', 'unreadable', 'shut/a'];
    const server = await serve(
      { ...mode, DIRECTORY_LISTING: true },
      Object.fromEntries(names.map((name) => [`<b>/${name}`, 'x'])),
    );
    for (const name of ['unreadable', 'shut']) chmodSync(server.path(`www/<b>/${name}`), 0);
    symlinkSync('absent', server.path('www/<b>/broken'));

    expect((await server.get('/%3Cb%3E')).headers.location).toBe('/%3Cb%3E/');
    const listing = await server.get('/%3Cb%3E/');
    expect(links(listing)).toEqual(['../', 'z%20%22%26%27/', '%3Cscript%3E', 'javascript%3Ax', 'Part2', 'part10']);
    expect(listing.text).toMatch(/&#60;script&#62;<\/a> <span>1 B<\/span> <time>\d{4}-\d\d-\d\d \d\d:\d\d</);
    expect(listing.text.match(/<script>|<b>/g)).toEqual(['<script>']);
    for (const link of links(listing).slice(1)) expect(await server.status(`/%3Cb%3E/${link}`)).toBe(200);
  });

  test('a listing sorts names without regard to case or accents', async () => {
    const names = [
      'école',
      'Ecume',
      'Émile',
      'Łódź',
      'Lyon',
      'øl 9',
      'Ol 010',
      'Straße',
      'Strasser',
      'Zoe',
      'анна',
      'Яна',
    ];
    const server = await serve(
      { ...mode, DIRECTORY_LISTING: true },
      Object.fromEntries(names.map((name) => [`a/${name}`, ''])),
    );
    expect(
      links(await server.get('/a/'))
        .slice(1)
        .map(decodeURIComponent),
    ).toEqual(names);
  });

  test('the owner is told, sparingly, of entries that a listing leaves out by surprise', async () => {
    const server = await serve({ ...mode, DIRECTORY_LISTING: true }, { shut: '', '.dot': '' });
    chmodSync(server.path('www/shut'), 0);
    symlinkSync('../site.env', server.path('www/out'));
    for (let count = 0; count < 3; count++) expect(links(await server.get('/'))).toEqual(['hello.txt']);
    await server.stop();
    expect(server.stderr.match(/(?<=WARN\] ).*listing.*/g).sort()).toEqual([
      ...Array(2).fill(expect.stringMatching(/^2 more like this/)),
      expect.stringMatching(/^Left "out" out of the listing for "GET \/ .*a symlink leads out.*USE_CHROOT/),
      expect.stringMatching(/^Left "shut" .*may not read it.*chmod/),
    ]);
  });

  test('HEADER_<NAME> reaches every response, but never makes an error fresh', async () => {
    const headers = {
      HEADER_X_FRAME_OPTIONS: 'DENY',
      HEADER_CACHE_CONTROL: 'max-age=9, immutable',
      REQUEST_TIMEOUT: 1,
    };
    const server = await serve({ ...mode, ...headers });
    const replies = [await server.get('/hello.txt'), await server.get('/absent'), await server.raw('GET /')];
    for (const { head } of replies) expect(head).toContain('\r\nX-Frame-Options: DENY');
    expect(replies.map((reply) => reply.headers['cache-control'])).toEqual([
      'max-age=9, immutable',
      undefined,
      undefined,
    ]);
  });

  test('VIRTUAL_HOSTS gives each host its root and its error pages', async () => {
    const files = { '../a/hello.txt': 'a', '../b/hello.txt': 'b', '../a/404': 'not in a', '../b/404': '', 404: '' };
    const server = await serve(
      { ...mode, VIRTUAL_HOSTS: 'a.example=a, Bücher.example=b', ERRORDOC_404: '/404' },
      files,
    );
    const hosts = {
      'A.Example:8443': 'a',
      'a.example.': 'a',
      'xn--bcher-kva.example': 'b',
      other: 'hello',
      constructor: 'hello',
    };
    for (const [Host, text] of Object.entries(hosts))
      expect((await server.get('/hello.txt', { Host })).text).toBe(text);
    expect((await server.get('http://a.example/hello.txt', { Host: 'other' })).text).toBe('a');
    expect((await server.get('/absent', { Host: 'a.example' })).text).toBe('not in a');
  });
});

test('with no site key set, none of the features shows', async () => {
  const server = await serve({}, { 'about.html': '', 'hello.txt.gz': 'gzip' });
  expect([await server.status('/about'), await server.status('/')]).toEqual([404, 403]);
  const { text, headers } = await server.get('/hello.txt', { 'Accept-Encoding': 'gzip' });
  expect([text, headers.vary]).toEqual(['hello', undefined]);
});

test('a listing holds all of 50,000 entries', async () => {
  const server = await serve({ DIRECTORY_LISTING: true }, { 'many/': '' });
  for (let number = 0; number < 50_000; number++) writeFileSync(server.path(`www/many/file-${number}`), '');
  const found = links(await server.get('/many/'));
  expect([found.length, found[1], found.at(-1)]).toEqual([50_001, 'file-0', 'file-49999']);
});
