import { linkSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { selfSigned } from '../harness/certificate';
import { Client } from '../harness/client';
import {
  basic,
  envText,
  MODES,
  NASMSERVER,
  requestHead,
  run,
  scratch,
  serve,
  serveHttps,
  TLS,
  writeFiles,
} from './support';

const AUTH = { AUTH_USER: 'ada', AUTH_PASSWORD: 'secret' };
const ADA = basic('ada', 'secret');
const links = ({ text }) => text.match(/(?<=<li[^>]*><a href=")[^"]+/g);
const shown = ({ status, headers, text }) => `${status} ${headers.location ?? text}`.trim();

/** Each site has a file in sites/. The paths of `files` start beside www/. */
function withSites(sites, files = {}) {
  const configs = Object.entries(sites).map(([name, settings]) => [`sites/${name}.env`, envText(settings)]);
  return [
    { SITE_FILES: configs.map(([path]) => path).join() },
    { dir: scratch({ ...Object.fromEntries(configs), ...files }) },
  ];
}

describe.each(MODES)('with %s', (_, mode) => {
  const start = (settings, sites, files) => {
    const [SITE_FILES, options] = withSites(sites, files);
    return serve({ ...mode, ...SITE_FILES, ...settings }, {}, options);
  };

  test('a named host beats none, and then the longest prefix wins, by whole segments', async () => {
    const places = { a: ['a.test,www.a.test', ''], docs: ['', '/docs'], api: ['', '/docs/é/'], b: ['b.test', '/docs'] };
    const sites = Object.entries(places).map(([name, [SITE_HOSTS, SITE_PREFIX]]) => [
      name,
      { DOCUMENT_ROOT: name, SITE_HOSTS, SITE_PREFIX, FALLBACK_FILE: 'name' },
    ]);
    const names = Object.fromEntries([
      ...Object.keys(places).map((name) => [`sites/${name}/name`, name]),
      ['www/name', 'main'],
    ]);
    const server = await start({ FALLBACK_FILE: 'name' }, Object.fromEntries(sites), names);
    const expected = {
      'http://WWW.A.test.:1/docs/x': 'a',
      'http://b.test/docs/%C3%A9/x': 'b',
      'http://b.test/x': 'main',
      '/docs/x': 'docs',
      '//%64ocs/./%C3%A9/x': 'api',
      '/docs/%C3%A9x': 'docs',
      '/docsx': 'main',
    };
    for (const [target, name] of Object.entries(expected))
      expect([target, (await server.get(target)).text]).toEqual([target, name]);
    expect(await server.status('/docs/../name')).toBe(403);
    expect(server.stdout).toContain(`Site a.test/, www.a.test/ serves ${server.path('sites/a')}. Password: off.`);
  });

  test('under a prefix, redirects, listings and error pages keep it, and rules and AUTH_EXCEPT start there', async () => {
    const settings = {
      ...mode,
      ...AUTH,
      SITE_PREFIX: '/my docs',
      SITE_PRESET: 'site',
      DIRECTORY_LISTING: true,
      AUTH_EXCEPT: '/pub',
    };
    const _redirects = '/old/* /new/:splat\n/away https://b.test/\n/files/* /pub/:splat 200';
    const server = await serve(settings, {
      _redirects,
      _headers: '/pub/*\n  X-A: b',
      '404.html': 'lost',
      'pub/sub/a.html': 'a',
    });
    const expected = {
      '?q': '301 /my%20docs/?q',
      '/pub/sub': '301 /my%20docs/pub/sub/',
      '/pub/sub/a/': '301 /my%20docs/pub/sub/a',
      '/files/sub': '301 /my%20docs/files/sub/',
      '/old/x': '301 /my%20docs/new/x',
      '/away': '301 https://b.test/',
      '/absent': '404 lost',
    };
    for (const [path, result] of Object.entries(expected))
      expect(shown(await server.get(`/my%20docs${path}`, ADA))).toBe(result);
    expect(await server.get('/my%20docs/pub/sub/a')).toMatchObject({ text: 'a', headers: { 'x-a': 'b' } });
    expect((await server.get('/my%20docs/pub/')).text).toContain('<title>Index of /my docs/pub/');
    expect(server.stdout).toContain(`(http://127.0.0.1:${server.port}/my%20docs/)`);
    expect(await server.status('/my%20docs/hello.txt')).toBe(401);
    for (const path of ['/', '/hello.txt', '/pub/sub/a', '/my%20docsx'])
      expect(shown(await server.get(path, ADA))).toBe('404');
  });

  test.each([{}, { USE_CHROOT: false }, AUTH])(
    'a protected root never comes out through the root around it, with %j',
    async (outer) => {
      const server = await start(
        {
          SITE_RULES: true,
          DIRECTORY_LISTING: true,
          ERRORDOC_404: '/inner/a',
          ERRORDOC_401: '/inner/a',
          ALLOW_LINKS_TO: 'shared',
          ...outer,
        },
        {
          inner: { DOCUMENT_ROOT: '../www/inner', SITE_HOSTS: 'inner', AUTH_USER: 'bob', AUTH_PASSWORD: 'x' },
          open: { DOCUMENT_ROOT: '../www/inner/open', SITE_HOSTS: 'open', AUTH_USER: '' },
        },
        {
          'www/inner/a': 'secret',
          'www/inner/open/a': 'open',
          'www/_redirects': '/raw/* /:splat 200',
          'shared/b': 'secret',
        },
      );
      server.allow(/cannot serve .*another site/);
      symlinkSync('inner/a', server.path('www/file-link'));
      symlinkSync('inner', server.path('www/folder-link'));
      symlinkSync('../../shared/b', server.path('www/inner/b'));

      for (const path of [
        '/inner',
        '/inner/',
        '/inner/a',
        '/inner/absent',
        '/inner/b',
        '/raw/inner/a',
        '/file-link',
        '/folder-link/a',
      ]) {
        expect([path, shown(await server.get(path, ADA))]).toEqual([path, '403']);
      }
      expect(links(await server.get('/', ADA))).toEqual(['hello.txt']);
      expect([(await server.get('/absent', ADA)).text, (await server.get('/absent')).text]).toEqual(['', '']);
      expect([
        await server.status('http://inner/a', ADA),
        shown(await server.get('http://inner/a', basic('bob', 'x'))),
      ]).toEqual([401, '200 secret']);
      expect(shown(await server.get('http://open/a'))).toBe('200 open');
    },
  );

  test('nor when it is repointed there while the server runs', async () => {
    const [SITE_FILES, options] = withSites(
      { inner: { DOCUMENT_ROOT: 'current', SITE_HOSTS: 'inner', ...AUTH } },
      { 'sites/v1/': '', 'www/v2/a': '' },
    );
    symlinkSync('v1', `${options.dir}/sites/current`);
    const server = await serve({ ...mode, ...SITE_FILES }, {}, options);
    expect(await server.status('/v2/a')).toBe(200);
    symlinkSync('../www/v2', server.path('sites/next'));
    renameSync(server.path('sites/next'), server.path('sites/current'));
    expect(await server.status('/v2/a')).toBe(403);
    await server.allow(/other versions/).reload();
    rmSync(server.path('sites/current'));
    expect(await server.status('/v2/a')).toBe(403);
  });

  test("site files, user files and another site's rules are private, and its closed paths hold", async () => {
    const files = {
      'sites/users': 'a:{SHA}qUqP5cyxm6YcTAhz05Hph5gvu9M=',
      'sites/a/': '',
      'b/_redirects': '/shut /login 401',
      'b/shut': '',
      'b/open': '',
      'sites/a.env.bak': '',
    };
    const sites = {
      a: { DOCUMENT_ROOT: 'a', SITE_HOSTS: 'a', AUTH_FILE: 'users' },
      b: { DOCUMENT_ROOT: '../b', SITE_HOSTS: 'b', SITE_PRESET: 'site' },
    };
    const server = (await start({ DOCUMENT_ROOT: '.' }, sites, files)).allow(/AUTH_FILE lies in|restricts access/);
    for (const path of ['/sites/a.env', '/sites/a.env.bak', '/sites/users', '/b/_redirects', '/b/shut'])
      expect([path, await server.status(path)]).toEqual([path, 403]);
    expect(await server.status('/b/open')).toBe(200);

    writeFileSync(server.path('new'), server.read('sites/users'));
    renameSync(server.path('new'), server.path('sites/users'));
    linkSync(server.path('sites/users'), server.path('b/hard'));
    expect([await server.status('/sites/users'), await server.status('http://b/hard')]).toEqual([403, 403]);
  });

  test('ALLOW_LINKS_TO lets symlinks lead into those folders, and no further', async () => {
    const server = await serve(
      { ...mode, ALLOW_LINKS_TO: 'lib,other' },
      { '../lib/a/b.js': 'lib', '../other/': '', '../library/c': '' },
    );
    for (const [name, target] of Object.entries({
      'b.js': '../lib/a/b.js',
      a: '../lib/a',
      c: '../library/c',
      '../lib/a/up': '../../library',
    })) {
      symlinkSync(target, server.path(`www/${name}`));
    }
    const replies = await Promise.all(
      ['/b.js', '/a/b.js', '/a/absent', '/c', '/a/up/c'].map((path) => server.get(path)),
    );
    expect(replies.map(shown)).toEqual(['200 lib', '200 lib', '404', '403', '403']);
  });

  test('a reload changes sites, and a request that waits meets the new ones', async () => {
    const server = await start(
      { MAX_REQUESTS: 1 },
      { a: { DOCUMENT_ROOT: 'a', SITE_HOSTS: 'a' } },
      { 'sites/a/x': 'a' },
    );
    const { client } = await server.occupySlot();
    const waiting = await (await server.connect(requestHead('http://a/x'))).heard();
    writeFiles(server.dir, { 'sites/a.env': envText({ DOCUMENT_ROOT: 'a', SITE_HOSTS: 'a', ...AUTH }) });
    await server.reload();
    await client.finish();
    expect((await waiting.finish()).status).toBe(401);

    writeFiles(server.dir, { 'sites/a.env': envText({ DOCUMENT_ROOT: 'a', SITE_HOSTS: 'a' }) });
    await server.failedReload();
    await server.warning(/AUTH_USER has gone from .*sites\/a\.env/);
    expect([await server.status('http://a/x'), await server.status('http://a/x', ADA)]).toEqual([401, 200]);
  });
});

test('a reload that removes a protected site does not publish its folder through the outer one', async () => {
  const [SITE_FILES, options] = withSites(
    { a: { DOCUMENT_ROOT: '../www/a', SITE_PREFIX: '/a', ...AUTH } },
    { 'www/a/x': '' },
  );
  const server = await serve(SITE_FILES, {}, options);
  server.configure({ SITE_FILES: '' });
  await server.failedReload();
  await server.warning(/www\/a had a password, and would now be served from/);
  expect(await server.status('/a/x')).toBe(401);
  renameSync(server.path('www/a'), server.path('away'));
  await server.reload();
});

test('protected sites that share a host each have a realm of their own, unless one is named', async () => {
  const places = {
    a: { SITE_PREFIX: '/a' },
    b: { SITE_PREFIX: '/b', AUTH_REALM: 'None' },
    c: { SITE_HOSTS: 'c' },
    d: { SITE_HOSTS: 'd', SITE_PREFIX: '/d' },
  };
  const sites = Object.entries(places).map(([name, place]) => [name, { DOCUMENT_ROOT: '.', ...AUTH, ...place }]);
  const [SITE_FILES, options] = withSites(Object.fromEntries(sites));
  const server = await serve({ ...SITE_FILES, ...AUTH }, {}, options);
  const replies = await Promise.all(
    ['/', '/a/', '/b/', 'http://c/', 'http://d/d/'].map((target) => server.get(target)),
  );
  expect(replies.map(({ headers }) => /"(.*)"/.exec(headers['www-authenticate'])[1])).toEqual([
    'None',
    '/a/',
    'None',
    'None',
    'd/d/',
  ]);
});

describe('certificates', () => {
  const CERTIFIED = {
    DOCUMENT_ROOT: 'a',
    SITE_HOSTS: 'a.test',
    TLS_CERT_FILE: 'fullchain.pem',
    TLS_KEY_FILE: 'privkey.pem',
  };

  test("a site's own is chosen by SNI, and the main one otherwise", async () => {
    const [SITE_FILES, options] = withSites({ a: CERTIFIED }, { 'sites/a/x': 'a' });
    const ca = selfSigned(`${options.dir}/sites`, 'a.test');
    const server = await serveHttps(SITE_FILES, {}, options);
    expect((await server.getSecurely('/x', { Host: 'a.test' }, { ca, servername: 'A.test' })).text).toBe('a');
    for (const tls of [{}, { servername: 'example.org' }])
      expect((await server.getSecurely('/hello.txt', {}, tls)).text).toBe('hello');
  });

  test.each([
    ['ec', 'rsa'],
    ['rsa', 'ec'],
  ])('that holds for a main key of %s and a site key of %s', async (main, site) => {
    const [SITE_FILES, options] = withSites({ a: CERTIFIED }, { 'sites/a/': '' });
    const ca = [selfSigned(options.dir, 'main.test', main), selfSigned(`${options.dir}/sites`, 'a.test', site)];
    const server = await serve({ ...SITE_FILES, ...TLS }, {}, options);
    for (const maxVersion of ['TLSv1.2', 'TLSv1.3']) {
      for (const servername of ['a.test', 'main.test', undefined]) {
        const { socket } = await Client.connectSecurely(server.tlsPort, { ca, servername, maxVersion });
        expect(socket.getPeerCertificate().subject.CN).toBe(servername ?? 'main.test');
        socket.destroy();
      }
    }
  });

  test('it turns HTTPS on by itself, and only its site is redirected', async () => {
    const [SITE_FILES, options] = withSites({ a: CERTIFIED }, { 'sites/a/x': 'a' });
    const ca = selfSigned(`${options.dir}/sites`, 'a.test');
    const server = await serve({ ...SITE_FILES, TLS_PORT: 0 }, {}, options);
    expect([await server.status('http://a.test/x'), await server.status('http://b.test/hello.txt')]).toEqual([
      301, 200,
    ]);
    const client = await Client.connectSecurely(server.tlsPort, { ca, servername: 'a.test' });
    expect((await (await client.send(requestHead('/x', { Host: 'a.test' }))).finish()).text).toBe('a');
  });
});

describe('--check', () => {
  function check(main, site) {
    const [{ SITE_FILES }, { dir }] = withSites(
      { a: { DOCUMENT_ROOT: 'a', SITE_HOSTS: 'a', ...site } },
      { 'sites/a/': '', 'www/': '' },
    );
    writeFiles(dir, { '.env': envText({ SITE_FILES, ...main }) });
    return run([NASMSERVER, '-t', '-e', '.env'], { cwd: dir, env: { CLEAN_URLS: 'true' } });
  }

  test.each([
    [{ SITE_FILES: 'absent.env' }, {}, /Cannot read the site file .*absent\.env: no such file/],
    [{}, { DOCUMENT_ROOT: '' }, /a\.env needs DOCUMENT_ROOT/],
    [{}, { DOCUMENT_ROOT: 'absent' }, /a\.env: DOCUMENT_ROOT, .*sites\/absent, does not exist/],
    [{}, { PORT: 1 }, /a\.env, line 3: PORT is for the whole server/],
    [{}, { SITE_HOSTS: '' }, /Two sites answer at \/ on any host/],
    [{ VIRTUAL_HOSTS: 'A=www' }, {}, /Two sites answer at a\//],
    [{}, { SITE_HOSTS: 'a:80' }, /without a port/],
    [{}, { SITE_PREFIX: 'docs' }, /starts with "\/"/],
    [{}, { SITE_HOSTS: '', SITE_PREFIX: '/a', TLS_CERT_FILE: 'a' }, /needs SITE_HOSTS/],
    [AUTH, {}, /a\.env has no password, though the main config has one/],
    [{}, { AUTH_FLIE: 'users' }, /Did you mean AUTH_FILE/],
    ...['AUTH_PASSWORD', 'AUTH_EXCEPT', 'AUTH_REALM', 'USERS_FILE', 'PASSWD_FILE', 'LOGIN', 'PASSWORD', 'username'].map(
      (key) => [{}, { [key]: '/x' }, /a\.env, line 3: \w+ turns no login on.*Add AUTH_USER or AUTH_FILE/],
    ),
    [
      { '\nSITE_FILES': 'b.env' },
      {},
      /line 3: SITE_FILES would drop the sites of \.env, line 1.*one line, with commas/,
    ],
    [{ SITE_FILES: 'a.env,\n\n  b.env' }, {}, /line 3: .*SITE_FILES.*one line, with commas/],
    [{ SITE_FILES: 'a.env,\n  b.env # open=no' }, {}, /line 2: .*SITE_FILES.*one line, with commas/],
    [{ SITE_FILES: 'a.env,\nMAX_AGE=0\nb.env' }, {}, /line 3: .*SITE_FILES.*one line, with commas/],
    [{ SITE_FILES_2: 'b.env' }, {}, /line 2: unknown key SITE_FILES_2.*Name all in SITE_FILES/],
    [{}, { ...AUTH, DOCUMENT_ROOT: '../www' }, /www has a password in .*a\.env, and none in/],
  ])('refuses %j with the site %j', async (main, site, cause) => {
    expect(await check(main, site)).toMatchObject({ code: 1, stderr: expect.stringMatching(cause) });
  });

  test.each([
    [{ AUTH_PASSWORD: 'x', LOGIN: 'x', AUTH_USER: '' }],
    [{ AUTH_REALM: 'x', AUTH_FILE: '' }],
    [{ LOGIN: 'off', COLOUR: 'red', BYPASS: 'x', AUTHOR: 'Ada', USER_AGENT: 'x' }],
  ])('lets the site %j be open', async (site) => {
    expect((await check({}, site)).code).toBe(0);
  });

  test.each(['; the port', '// the port', '[logging]', '-----'])('only warns of %s after SITE_FILES', async (line) => {
    expect(await check({ SITE_FILES: `sites/a.env\n${line}` }, {})).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/line 2: ignored/),
    });
  });

  test.each([
    ['/dev/fd/3', 3],
    ['/dev/fd/7', 7],
    ['link', 3],
  ])('reads a site file that is given as %s, for descriptor %i', async (name, fd) => {
    const cwd = scratch({ 'a/': '' });
    writeFiles(cwd, { 'a.env': `DOCUMENT_ROOT=${cwd}/a` });
    symlinkSync(`/dev/fd/${fd}`, `${cwd}/link`);
    const script = `SITE_FILES=${name} "$0" --no-env --check ${fd}<a.env`;
    expect((await run(['sh', '-c', script, NASMSERVER], { cwd })).stdout).toContain(`serves ${cwd}/a.`);
  });

  test('shows each site, and no password', async () => {
    const { code, stdout, stderr } = await check({ ...AUTH, SITE_PREFIX: '/docs/' }, { AUTH_USER: '' });
    expect([code, stderr, stdout.includes('secret')]).toEqual([0, '', false]);
    expect(stdout.match(/^# Site .*/gm)).toEqual([
      expect.stringMatching(/^# Site \/docs\/ on any host serves .*\/www\. Password: on\.$/),
      expect.stringMatching(/^# Site a\/ serves .*\/sites\/a\. Password: off\.$/),
    ]);
  });
});
