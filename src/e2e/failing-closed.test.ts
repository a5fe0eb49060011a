import { chmodSync, linkSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { procFile } from '../harness/processes';
import {
  basic,
  copyProgram,
  launch,
  MODES,
  NASMSERVER,
  run,
  scratch,
  serve,
  testAsRoot,
  TestServer,
  writeFiles,
} from './support';

const AUTH = { AUTH_USER: 'ada', AUTH_PASSWORD: 'secret' };
const LOOPBACK = { BIND_ADDRESS: '127.0.0.1', PORT: '0', SPARE_WORKERS: '1' };

describe.each(MODES)('with %s', (_, mode) => {
  test.each([
    [{ HEADER_CACHE_CONTROL: 'max-age=3600' }, 'max-age=3600, private'],
    [{ HEADER_CACHE_CONTROL: 's-maxage=9, private="a, public, b"' }, 's-maxage=9, private="a, public, b", private'],
    [{ HEADER_CACHE_CONTROL: 'Public, max-age=9' }, 'Public, max-age=9'],
    [{ HEADER_EXPIRES: 'Fri, 01 Jan 2100 00:00:00 GMT' }, 'private'],
  ])('a protected file with %j has Cache-Control: %s', async (settings, control) => {
    const server = await serve({ ...mode, ...AUTH, ...settings });
    for (const more of [{}, { Range: 'bytes=1-' }, { 'If-None-Match': '*' }]) {
      expect((await server.get('/hello.txt', { ...basic('ada', 'secret'), ...more })).headers['cache-control']).toBe(
        control,
      );
    }
  });

  test("a member's redirects and errors are private too", async () => {
    const server = await serve(
      { ...mode, ...AUTH, SITE_RULES: true },
      { 'dir/index.html': '', _redirects: '/old /new 302' },
    );
    for (const [path, status] of Object.entries({ '/dir': 301, '/old': 302, '/.a': 403, '/absent': 404 })) {
      expect(await server.get(path, basic('ada', 'secret'))).toMatchObject({
        status,
        headers: { 'cache-control': 'private' },
      });
    }
  });

  test('copies of the config file are refused, and files that only share its name are not', async () => {
    const copies = [
      'site.env~',
      '#site.env#',
      '.site.env.swp',
      ...['bak', 'OLD', 'orig', 'save.1', '~2~', '2026-12-18', 'dpkg-old'].map((suffix) => `site.env.${suffix}`),
      'site.env (1)',
      'site.env - Copy',
    ];
    const others = ['site.env.html', 'site.envelope', 'my-site.env', 'www/site.env.bak'];
    const dir = scratch(Object.fromEntries([...copies, ...others].map((name) => [name, ''])));
    symlinkSync('site.env.bak', `${dir}/link`);
    const server = await serve({ ...mode, DOCUMENT_ROOT: '.', SERVE_DOTS: true }, {}, { dir });
    for (const name of [...copies, 'link', ...others]) {
      expect([name, await server.status(`/${encodeURIComponent(name)}`)]).toEqual([
        name,
        others.includes(name) ? 200 : 403,
      ]);
    }
  });

  test('old logs are refused beside the target of a LOG_FILE that is a symlink, with a warning', async () => {
    const dir = scratch({ 'www/real.log': '', 'www/real.log.1': 'old', 'www/real.log-20261218.gz': 'old' });
    symlinkSync('www/real.log', `${dir}/log`);
    const server = await serve({ ...mode, LOG_FILE: 'log' }, {}, { dir });
    await server.warning(/LOG_FILE lies in the served folder .*www\./);
    for (const path of ['/real.log', '/real.log.1', '/real.log-20261218.gz'])
      expect(await server.status(path)).toBe(403);
  });

  test('a hard link to an old log outside the root is refused, and other hard links are served', async () => {
    const dir = scratch({ 'logs/log.1': 'old', 'logs/notes': 'notes', 'www/': '' });
    for (const name of ['log.1', 'notes']) linkSync(`${dir}/logs/${name}`, `${dir}/www/hard-${name}`);
    const server = await serve({ ...mode, LOG_FILE: 'logs/log', DIRECTORY_LISTING: true }, {}, { dir });
    expect([await server.status('/hard-log.1'), await server.status('/hard-notes')]).toEqual([403, 200]);
    expect((await server.get('/')).text.match(/(?<=href=")hard[^"]*/g)).toEqual(['hard-notes']);
  });

  test('so is one to an old log of a LOG_FILE that is a symlink within its folder', async () => {
    const dir = scratch({ 'logs/real': '', 'logs/real.1': 'old', 'www/': '' });
    symlinkSync('real', `${dir}/logs/link`);
    linkSync(`${dir}/logs/real.1`, `${dir}/www/hard`);
    expect(await (await serve({ ...mode, LOG_FILE: 'logs/link' }, {}, { dir })).status('/hard')).toBe(403);
  });

  test('beside VIRTUAL_HOSTS, the working directory is no default', async () => {
    const cwd = scratch({ 'a/page': 'a', notes: 'private' });
    const env = { ...LOOPBACK, ...mode, VIRTUAL_HOSTS: 'a.example=a' };
    const server = await new TestServer([NASMSERVER], { cwd, env }).listening();
    expect((await server.get('/page', { Host: 'a.example' })).text).toBe('a');
    for (const path of ['/notes', '/a/page', '/']) expect(await server.status(path, { Host: 'other' })).toBe(404);
  });
});

describe('a reload', () => {
  const START = 'PORT=0\nBIND_ADDRESS=127.0.0.1\nSPARE_WORKERS=1\n';
  const WHOLE = `${START}DOCUMENT_ROOT=site\nVIRTUAL_HOSTS=a=site\nAUTH_USER=ada\nAUTH_PASSWORD=secret\n`;
  const before = (text) => WHOLE.slice(0, WHOLE.indexOf(text));

  test.each([
    ['only a comment', '# being saved\n', /AUTH_USER has gone/],
    ['no AUTH_ lines', before('AUTH_USER'), /AUTH_USER has gone from .*\.env\. To do without it, write "AUTH_USER="/],
    ['no password line', before('AUTH_PASSWORD'), /AUTH_PASSWORD has gone/],
    ['a cut password line', before('secret'), /AUTH_PASSWORD has gone/],
    ['no root', WHOLE.replace('DOCUMENT_ROOT=site\n', ''), /DOCUMENT_ROOT has gone/],
    ['no hosts', WHOLE.replace('VIRTUAL_HOSTS=a=site\n', ''), /VIRTUAL_HOSTS has gone/],
  ])('that finds %s is refused, and so is the next', async (_, text, complaint) => {
    const cwd = scratch({ '.env': WHOLE, 'site/page': 'page' });
    const server = (await new TestServer([NASMSERVER], { cwd }).listening()).allow(
      /has gone|is not set|previous configuration/,
    );
    writeFileSync(`${cwd}/.env`, text);
    await server.failedReload();
    await server.failedReload();
    expect(server.stderr).toMatch(complaint);
    expect([
      await server.status('/page', basic('ada', '')),
      await server.status('/page', basic('ada', 'secret')),
    ]).toEqual([401, 200]);
  });

  test('keeps to ./www while that is moved away, and to the working directory when ./www appears', async () => {
    const withWww = (await serve()).allow(/www, does not exist/);
    renameSync(withWww.path('www'), withWww.path('away'));
    await withWww.reload();
    expect(await withWww.status('/away/hello.txt')).toBe(404);

    const cwd = scratch({ 'site.env': START, page: 'here' });
    const without = await new TestServer([NASMSERVER, '-e', 'site.env'], { cwd }).listening();
    writeFiles(cwd, { 'www/page': 'there' });
    without.child.kill('SIGHUP');
    await without.logged(/Reloaded/);
    expect((await without.get('/page')).text).toBe('here');
  });

  test.each([
    ['its last line', 'SITE_PRESET=site\n', '', /SITE_PRESET has gone/],
    ['the end of its last line', 'DOCUMENT_ROOT=./site\n', 'DOCUMENT_ROOT=./', /ends within its DOCUMENT_ROOT line/],
  ])('of a file that has lost %s is refused', async (_, last, left, complaint) => {
    const start = `${START}DOCUMENT_ROOT=site\nSITE_PRESET=site\n`.replace(new RegExp(`${last.split('=')[0]}.*\n`), '');
    const cwd = scratch({ '.env': start + last, 'site/_headers': '/a\n  Basic-Auth: ada:x', 'site/a': '', notes: '' });
    const server = (await new TestServer([NASMSERVER], { cwd }).listening()).allow(/Basic-Auth is not supported/);
    writeFileSync(`${cwd}/.env`, start + left);
    await server.failedReload();
    await server.warning(complaint);
    expect(await Promise.all(['/a', '/_headers', '/notes'].map((path) => server.status(path)))).toEqual([
      403, 403, 404,
    ]);
  });

  testAsRoot('does not make workers root, unless a line asks for it', async () => {
    const server = await serve({ VIRTUAL_HOSTS: 'a=a' }, { '../a/': '', mine: '' });
    chmodSync(server.path('www/mine'), 0o600);
    chmodSync(server.path('a'), 0o700);
    await server.failedReload();
    await server.warning(/Workers would become root\. The user nobody cannot read .*\/a\./);
    expect(await server.status('/mine')).toBe(403);
    await server.reload({ DROP_PRIVILEGES: false });
    expect(await server.status('/mine')).toBe(200);
  });

  test('keeps the sandbox when its worker is away for that moment', async () => {
    const { command, sandboxedWorker } = copyProgram();
    const server = await serve({}, {}, { command });
    await server.readyWorkers(2);
    renameSync(sandboxedWorker, `${sandboxedWorker}.away`);
    await server.failedReload();
    renameSync(`${sandboxedWorker}.away`, sandboxedWorker);
    await server.warning(/Workers would be less confined.*is not built/);
    expect(procFile((await server.occupySlot()).worker, 'cmdline')).toContain(sandboxedWorker);
  });

  test('logs a change of root', async () => {
    const server = await serve({}, { '../next/': '' });
    await server.reload({ DOCUMENT_ROOT: 'next' });
    expect(server.stdout).toContain(`Now serving ${server.path('next')}, in place of ${server.path('www')}`);
  });
});

describe('a key that is not ours', () => {
  const check = (file, env = {}) =>
    run([NASMSERVER, '-t', '-e', 'site.env'], { cwd: scratch({ 'site.env': file }), env });

  test.each([
    ['AUTH_USERNAME=ada\nAUTH_PASSWORD=hunter2', 'AUTH_USER'],
    ['AUTH_USER=ada\nAUTH_PASS=hunter2', 'AUTH_PASSWORD'],
    ['AUTH_USER=ada\nauth-passwd: hunter2', 'AUTH_PASSWORD'],
    ['AUTH_USR=ada', 'AUTH_USER'],
    ['BASIC_AUTH=ada:hunter2', 'AUTH_USER'],
    ['AUTH=ada:hunter2', 'AUTH_USER'],
    ['HTPASSWD=/etc/hunter2', 'AUTH_USER'],
    ['DOCUMENT_ROT=site', 'DOCUMENT_ROOT'],
  ])('stops the start in %j', async (file, meant) => {
    const { code, stderr } = await check(file);
    expect([code, stderr]).toEqual([1, expect.stringContaining(`while ${meant} is not set. Did you mean ${meant}?`)]);
    expect(stderr).not.toContain('hunter');
  });

  test.each([
    [
      'the real one is set',
      'DOCUMENT_ROOT=.\nDOC_ROOT=x',
      {},
      /line 2: unknown key DOC_ROOT\. Did you mean DOCUMENT_ROOT\?/,
    ],
    [
      'it is in the environment',
      '',
      { AUTH_USERNAME: 'ada' },
      /variable AUTH_USERNAME has no effect\. Did you mean AUTH_USER\?/,
    ],
    ['it turns a login off', 'AUTH=off', {}, /unknown key AUTH\./],
    [
      "it is another program's",
      'DATABASE_URL=x\nOAUTH_USER=a\nDB_PASSWORD=b\nUSER=c',
      {},
      /unknown key DATABASE_URL\.\n/,
    ],
  ])('only warns when %s', async (_, file, env, warning) => {
    expect(await check(file, env)).toMatchObject({ code: 0, stderr: expect.stringMatching(warning) });
  });
});

test('a colon in AUTH_USER stops the start, and what follows it is not shown', async () => {
  const { code, stderr } = await run([NASMSERVER, '-t'], { cwd: scratch({ '.env': 'AUTH_USER=ada:hunter2' }) });
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining('AUTH_USER is not allowed. It must be a name without a colon'),
  ]);
  expect(stderr).not.toContain('hunter2');
});

test.each([
  [{}, 'Password: off.'],
  [{ ...AUTH, AUTH_EXCEPT: '/health' }, 'Password: on, except for /health.'],
])('with %j, start-up says "%s"', async (settings, line) => {
  expect((await serve({ ...settings, LOG_LEVEL: 'info' })).stdout).toContain(line);
});

test.each([
  [[], /working directory is \/, which is never served unasked/],
  [['-r', '.'], /"\/" only if it is written so/],
])('in /, %j does not serve the whole machine', async (args, message) => {
  expect(await run([NASMSERVER, '-t', '-e', '/dev/null', ...args], { cwd: '/' })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(message),
  });
});

describe('a 403', () => {
  test.each([
    ['/dir/', /the folder has no index file\. Add one, or set DIRECTORY_LISTING=true/],
    ['/out', /a symlink leads out of the served folder\. .*USE_CHROOT=false/],
    ['/shut', /user may not read it\. .*chmod/],
    ['/.well-known/a', /SERVE_DOTS=well-known/],
  ])('for %s is explained once to the owner, and not to the client', async (path, remedy) => {
    const server = await serve({ LOG_LEVEL: 'info' }, { 'dir/': '', shut: '' });
    chmodSync(server.path('www/shut'), 0);
    symlinkSync('../site.env', server.path('www/out'));
    const bare = (await server.get('/.git')).head.replace(/Date:.*/, '');
    for (let count = 0; count < 3; count++) {
      const { head, text } = await server.get(path);
      expect([head.replace(/Date:.*/, ''), text]).toEqual([bare, '']);
    }
    await server.stop();
    expect(server.stderr.match(/.*Refused.*/g)).toEqual([
      expect.stringMatching(remedy),
      expect.stringContaining('2 more like this'),
    ]);
  });

  test('and every other refusal is explained at debug', async () => {
    const server = await serve();
    for (const path of ['/.git', '/../a', '/absent', '/%']) await server.get(path);
    await server.stop();
    expect(server.stdout.match(/(?<=\[DEBUG\] Refused .* with )\d+: .*/g)).toEqual([
      '403: a name starts with a dot, which SERVE_DOTS does not allow.',
      '403: the path has a ".." segment.',
      '404: nothing is there.',
      '400: the request is malformed.',
    ]);
  });
});

test('an error page that the workers cannot read gets a warning', async () => {
  const dir = scratch({ 'www/404.html': '' });
  chmodSync(`${dir}/www/404.html`, 0);
  const server = launch({ ERRORDOC_404: '/404.html' }, {}, { dir });
  expect(await server.warning(/ERRORDOC_404: cannot serve/)).toContain('user may not read it');
});
