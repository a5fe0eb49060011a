import { linkSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { basic, MODES, serve } from './support';

const login = { ...basic('ada', 'secret'), 'Accept-Encoding': 'gzip' };

/** Each way to a file: the file, a request that reaches it, and the same request by way of a dot folder. */
const WAYS = [
  ['its name', 'www/name.txt', '/name.txt', '/.dot/name.txt'],
  ['an index', 'www/folder/index.html', '/folder/', '/.dot/'],
  ['a clean URL', 'www/page.html', '/page', '/.dot/page'],
  ['the fallback', 'www/app.html', '/deep/link', '/.dot/deep'],
  ['a .gz sibling', 'www/style.css.gz', '/style.css', '/.dot/style.css'],
  ['a listing', 'www/list/marker', '/list/', '/.dot/list/'],
  ["another host's root", 'other/name.txt', 'http://other/name.txt', 'http://other/.dot/name.txt'],
];

describe.each(MODES)('with %s', (_, mode) => {
  let server;
  beforeAll(async () => {
    const features = {
      CLEAN_URLS: true,
      FALLBACK_FILE: 'app.html',
      SERVE_PRECOMPRESSED: true,
      DIRECTORY_LISTING: true,
    };
    const files = [
      'style.css',
      '../other/.dot/name.txt',
      '../other/app.html',
      '../outside',
      ...WAYS.map(([, file]) => `../${file}`),
    ];
    const dotted = ['name.txt', 'index.html', 'page.html', 'style.css', 'style.css.gz', 'list/marker'].map(
      (name) => `.dot/${name}`,
    );
    server = await serve(
      {
        ...mode,
        ...features,
        VIRTUAL_HOSTS: 'other=other',
        AUTH_USER: 'ada',
        AUTH_PASSWORD: 'secret',
        SERVER_NAME: 'marker',
      },
      Object.fromEntries([...files, ...dotted].map((name) => [name, name === 'style.css' ? 'plain' : 'marker'])),
    );
  });

  describe.each(WAYS)('a file reached through %s', (_, file, target, dotTarget) => {
    const isShown = async () => (await server.get(target, login)).text.includes('marker');

    afterEach(() => {
      rmSync(server.path(file));
      writeFileSync(server.path(file), 'marker');
    });

    test('is served, but not without the password', async () => {
      expect(await isShown()).toBe(true);
      expect(await server.get(target, { 'Accept-Encoding': 'gzip' })).toMatchObject({ status: 401, text: '' });
    });

    test('is refused in a dot folder', async () => {
      expect(await server.get(dotTarget, login)).toMatchObject({ status: 403, text: '' });
    });

    test.each([
      ['a symlink out of the root', 'outside', symlinkSync],
      ['the config file', 'site.env', linkSync],
    ])('is withheld when it is %s', async (_, secret, link) => {
      rmSync(server.path(file));
      link(server.path(secret), server.path(file));
      utimesSync(server.path('www/style.css'), 0, 1e9);
      expect(await isShown()).toBe(false);
    });
  });
});

test.each([
  [{ INDEX_FILE: '.page' }, '/'],
  [{ FALLBACK_FILE: '.page' }, '/deep/link'],
])('%j does not get round the dot rule', async (settings, path) => {
  const server = await serve(settings, { '.page': 'hidden' });
  server.allow(/FALLBACK_FILE: cannot serve .*starts with a dot/);
  expect(await server.get(path)).toMatchObject({ status: 403, text: '' });
});

test('an error page may be in a dot folder, but may not be the config file', async () => {
  const settings = { DOCUMENT_ROOT: '.', ERRORDOC_404: '/www/.errors/404', ERRORDOC_403: '/site.env' };
  const server = await serve(settings, { '.errors/404': 'not here' });
  await server.warning(/ERRORDOC_403: cannot serve .*one of the server's own files/);
  expect((await server.get('/absent')).text).toBe('not here');
  expect(await server.get('/www/.errors/404')).toMatchObject({ status: 403, text: '' });
});
