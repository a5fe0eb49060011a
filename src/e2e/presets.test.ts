import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { basic, MODES, NASMSERVER, run, scratch, serve } from './support';

const SITE = [
  'CLEAN_URLS=true',
  'SITE_RULES=true',
  'COMPRESS_TEXT=true',
  'SERVE_PRECOMPRESSED=true',
  'PAGE_MAX_AGE=0',
  'ERRORDOC_404=/404.html',
  'SERVE_DOTS=well-known',
];

describe('a preset', () => {
  /** What --check shows with these arguments and not without, in a folder that has a copy of env.example. */
  async function changedBy(args, env) {
    const cwd = scratch({ '.env': readFileSync('env.example'), 'dist/index.html': '' });
    const [plain, changed] = await Promise.all([
      run([NASMSERVER, 'dist', '-t'], { cwd }),
      run([NASMSERVER, 'dist', '-t', ...args], { cwd, env }),
    ]);
    expect(plain.stderr + changed.stderr).toBe('');
    const lines = changed.stdout.split('\n').filter((line) => !plain.stdout.split('\n').includes(line));
    // These have tests of their own.
    return lines.filter((line) => !line.startsWith('MAX_REQUESTS=') && !line.startsWith('# Take care'));
  }

  test.each([
    ['site', SITE],
    ['spa', [...SITE, 'FALLBACK_FILE=index.html']],
    [
      'browse',
      [
        'DIRECTORY_LISTING=true',
        'FOLDER_ZIP=true',
        'FOLDER_SEARCH=true',
        'COMPRESS_TEXT=true',
        'MAX_AGE=0',
        'DEFAULT_TYPE=auto',
      ],
    ],
  ])('--%s changes these defaults, beside env.example and without a warning', async (name, lines) => {
    expect((await changedBy([`--${name}`])).sort()).toEqual([`SITE_PRESET=${name}`, ...lines].sort());
  });

  test('gives way to a key that is set', async () => {
    const env = { SITE_PRESET: 'browse', COMPRESS_TEXT: 'false', MAX_AGE: '5' };
    expect(await changedBy([], env)).toEqual([
      'SITE_PRESET=browse',
      'DIRECTORY_LISTING=true',
      'FOLDER_ZIP=true',
      'FOLDER_SEARCH=true',
      'MAX_AGE=5',
      'DEFAULT_TYPE=auto',
    ]);
  });

  test("uses the site's own 404 page before the one in ERRORDOC_DIR", async () => {
    const files = { '404.html': 'own', 'errors/404.html': 'general', 'errors/403.html': 'shut' };
    const server = await serve({ SITE_PRESET: 'site', ERRORDOC_DIR: '/errors' }, files);
    expect([(await server.get('/absent')).text, (await server.get('/.git')).text]).toEqual(['own', 'shut']);
  });
});

const GZIP = { 'Accept-Encoding': 'gzip, br' };
const text = (size) => 'some text '.repeat(Math.ceil(size / 10)).slice(0, size);

describe.each(MODES)('with %s', (_, mode) => {
  describe('--site', () => {
    const SIZES = {
      'tiny.css': 255,
      'small.css': 256,
      'large.js': 8 * 2 ** 20,
      'huge.js': 8 * 2 ** 20 + 1,
      'a.wasm': 999,
      'a.svg': 999,
      'a.png': 999,
      'a.woff2': 999,
      'packed.js': 999,
    };
    let server;
    beforeAll(async () => {
      const files = Object.fromEntries(Object.entries(SIZES).map(([name, size]) => [name, text(size)]));
      const pages = {
        'a.html': '',
        'a.m3u8': '',
        'a.mpd': '',
        'a.json': '',
        'a.txt': '',
        'a.xml': '',
        'a.rss': '',
        'a.atom': '',
        'dir/': '',
      };
      server = await serve(
        { ...mode, SITE_PRESET: 'site', DIRECTORY_LISTING: true },
        { ...files, ...pages, 'packed.js.br': 'br' },
      );
    });

    test.each(['small.css', 'large.js', 'a.wasm', 'a.svg'])(
      'gzips %s, with a tag of its own, and HEAD agrees',
      async (name) => {
        const [plain, packed, head] = [
          await server.get(`/${name}`),
          await server.get(`/${name}`, GZIP),
          await server.get(`/${name}`, GZIP, 'HEAD'),
        ];
        expect(gunzipSync(packed.body).equals(plain.body)).toBe(true);
        expect(packed.headers).toMatchObject({
          'content-encoding': 'gzip',
          'content-length': `${packed.body.length}`,
          'content-type': plain.headers['content-type'],
        });
        expect({ ...head.headers, date: 0, expires: 0 }).toEqual({ ...packed.headers, date: 0, expires: 0 });
        expect([plain.headers.vary, packed.headers.vary]).toEqual(['Accept-Encoding', 'Accept-Encoding']);

        const revalidate = ({ headers }) => server.status(`/${name}`, { ...GZIP, 'If-None-Match': headers.etag });
        expect([await revalidate(packed), await revalidate(plain)]).toEqual([304, 200]);
        expect(await server.status(`/${name}`, { Range: 'bytes=1-', 'If-Range': packed.headers.etag })).toBe(200);
      },
    );

    test.each(['tiny.css', 'huge.js', 'a.png', 'a.woff2'])('leaves %s as it is', async (name) => {
      const { body, headers } = await server.get(`/${name}`, GZIP);
      expect([body.length, headers['content-encoding']]).toEqual([SIZES[name], undefined]);
    });

    test('prefers a sibling, gzips a listing, and takes a range from the plain bytes', async () => {
      expect((await server.get('/packed.js', GZIP)).text).toBe('br');
      expect(gunzipSync((await server.get('/dir/', GZIP)).body).toString()).toContain('Index of /dir/');
      for (const path of ['/small.css', '/packed.js']) {
        const { status, text, headers } = await server.get(path, { ...GZIP, Range: 'bytes=5-8' });
        expect([status, text, headers['content-encoding']]).toEqual([206, 'text', undefined]);
      }
    });

    test.each([
      ['small.css', GZIP, 200],
      ['small.css', { 'Accept-Encoding': 'identity' }, 200],
      ['packed.js', GZIP, 200],
      ['small.css', {}, 200],
      ['a.png', GZIP, 206],
    ])('a download of %s that is resumed by its date with %j gets %i', async (name, headers, status) => {
      const date = (await server.get(`/${name}`, headers)).headers['last-modified'];
      for (const condition of ['If-Range', 'If-Unmodified-Since']) {
        expect(await server.status(`/${name}`, { ...headers, Range: 'bytes=9-', [condition]: date })).toBe(status);
      }
    });

    test.each([
      ['/a', 'no-cache'],
      ['/a.m3u8', 'no-cache'],
      ['/a.mpd', 'no-cache'],
      ...['json', 'txt', 'xml', 'rss', 'atom'].map((extension) => [`/a.${extension}`, 'no-cache']),
      ['/a.svg', 'max-age=600'],
      ['/small.css', 'max-age=600'],
    ])('gives %s %s', async (path, control) => {
      expect((await server.get(path)).headers['cache-control']).toBe(control);
    });
  });

  test('under --site, a missing page and a folder with no index get the nearest 404.html', async () => {
    const files = { '404.html': 'lost', 'fr/404.html': 'perdu', 'fr/a/b.css': '', 'assets/a.css': '', own: 'own' };
    const server = await serve({ ...mode, SITE_PRESET: 'site' }, files);
    const pages = { '/assets': 'lost', '/assets/': 'lost', '/french': 'lost', '/fr/nope': 'perdu', '/fr/a/': 'perdu' };
    for (const [path, text] of Object.entries({ ...pages, '/fr': 'perdu', [`/fr${'/a'.repeat(9000)}`]: 'perdu' })) {
      expect([path, await server.get(path)]).toMatchObject([path, { status: 404, text }]);
    }
    await server.reload({ ERRORDOC_404: '/own' });
    expect((await server.get('/fr/nope')).text).toBe('own');
  });

  test("under a preset, a browser gets a built-in page for an error that has none of the owner's", async () => {
    const BROWSER = { Accept: 'text/html,*/*;q=0.8', 'User-Agent': 'marker', Host: 'marker' };
    const login = { ...BROWSER, ...basic('ada', 'x') };
    const settings = {
      SITE_PRESET: 'browse',
      AUTH_USER: 'ada',
      AUTH_PASSWORD: 'x',
      ERRORDOC_403: '/own',
      MAX_REQUESTS: 1,
      QUEUE_TIMEOUT: 0,
      AUTH_EXCEPT: '/large',
    };
    const server = await serve({ ...mode, ...settings }, { own: 'own' });
    const refused = await server.get('/marker', BROWSER);
    expect(refused).toMatchObject({
      status: 401,
      headers: { 'content-type': 'text/html; charset=utf-8', vary: 'Accept' },
    });
    expect([
      refused.text.includes('401 Unauthorized'),
      refused.text.includes('marker'),
      'www-authenticate' in refused.headers,
    ]).toEqual([true, false, true]);
    expect((await server.get('/absent', login)).text).toContain('404 Not Found');
    expect((await server.get('/', { ...BROWSER, Cookie: 'a'.repeat(40_000) })).text).toContain('431 Request');
    expect((await server.get('/.git', login)).text).toBe('own');
    for (const reply of [await server.get('/', { Accept: '*/*' }), await server.get('/', BROWSER, 'HEAD')])
      expect(reply.text).toBe('');

    const { client } = await server.allow(/Dropped/).occupySlot();
    expect((await server.get('/', BROWSER)).text).toContain('503 Service Unavailable');
    await client.finish();
    await server.reload({ SITE_PRESET: '' });
    expect(await server.get('/', BROWSER)).toMatchObject({ status: 401, text: '' });
  });

  describe('ALLOW_ORIGINS', () => {
    const PREFLIGHT = {
      Origin: 'https://a.example',
      'Access-Control-Request-Method': 'GET',
      'Access-Control-Request-Headers': 'range,if-range',
    };
    const allowed = ({ headers }) => headers['access-control-allow-origin'];

    test('* opens every response, errors too', async () => {
      const server = await serve({ ...mode, ALLOW_ORIGINS: '*' });
      const reply = await server.get('/hello.txt');
      expect([allowed(reply), allowed(await server.get('/absent'))]).toEqual(['*', '*']);
      expect(reply.headers['access-control-expose-headers']).toMatch(/Content-Range.*ETag/);
      expect((await server.get('/hello.txt', {}, 'OPTIONS')).status).toBe(405);
    });

    test('a list opens them to those alone, and a preflight needs no password', async () => {
      const server = await serve({ ...mode, ALLOW_ORIGINS: 'https://a.example', AUTH_USER: 'ada', AUTH_PASSWORD: 'x' });
      for (const [Origin, answer] of [
        ['https://a.example', 'https://a.example'],
        ['https://a.example.org', undefined],
      ]) {
        const reply = await server.get('/hello.txt', { ...basic('ada', 'x'), Origin });
        expect([allowed(reply), reply.headers.vary]).toEqual([answer, 'Origin']);
        expect(allowed(await server.get('/absent', { ...PREFLIGHT, Origin }, 'OPTIONS'))).toBe(answer);
      }
      const { status, head, headers } = await server.get('/hello.txt', PREFLIGHT, 'OPTIONS');
      expect([status, headers['access-control-allow-headers']]).toEqual([204, 'range,if-range']);
      expect(head).not.toMatch(/^Content-Length|Credentials/m);
    });

    test('unset, a preflight gets 405', async () => {
      const reply = await (await serve(mode)).get('/hello.txt', PREFLIGHT, 'OPTIONS');
      expect([reply.status, allowed(reply)]).toEqual([405, undefined]);
    });
  });
});
