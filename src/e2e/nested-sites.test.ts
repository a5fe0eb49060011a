import { cpSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { selfSigned } from '../harness/certificate';
import { inLanes } from '../harness/lanes';
import { basic, envText, MODES, scratch, serve, writeFiles } from './support';

const ADA = basic('ada', 'secret');
const VERSION = { page: 'page', 'family/secret': 'secret', _redirects: '# secret' };

const familyAt = (DOCUMENT_ROOT, more = {}) => ({
  'family.env': envText({ DOCUMENT_ROOT, SITE_HOSTS: 'family', AUTH_USER: 'ada', AUTH_PASSWORD: 'secret', ...more }),
});

/** Makes the files and the links, and then starts the open site beside the one in family.env. */
function start(settings, files, links = {}) {
  const dir = scratch(files);
  for (const [name, target] of Object.entries(links)) symlinkSync(target.replace(/^\//, `${dir}/`), `${dir}/${name}`);
  return serve({ SITE_FILES: 'family.env', ...settings }, {}, { dir });
}

function repoint(server, name, target) {
  symlinkSync(target, server.path('next'));
  renameSync(server.path('next'), server.path(name));
}

const DEPLOYS = {
  'swapping a symlink': (server, count) => repoint(server, 'current', `v${count % 2}`),
  renaming(server) {
    for (const [from, to] of ['v0 away', 'v1 v0', 'away v1'].map((pair) => pair.split(' ')))
      renameSync(server.path(from), server.path(to));
  },
  'deleting and recreating'(server) {
    rmSync(server.path('v0/family'), { recursive: true });
    writeFiles(server.path('v0'), { 'family/secret': 'secret' });
  },
};

describe.each(MODES)('with %s', (_, mode) => {
  test.each(Object.keys(DEPLOYS))('a deploy by %s publishes no protected file', async (deploy) => {
    const server = await start(
      { ...mode, DOCUMENT_ROOT: 'current', SITE_RULES: deploy === 'swapping a symlink' },
      { ...familyAt('current/family'), 'v0/family/': '', 'v1/': '' },
      { current: 'v0', 'v0/link': 'family', 'v1/link': 'family' },
    );
    for (const version of ['v0', 'v1']) writeFiles(server.path(version), VERSION);

    const paths = ['/family/secret', '/link/secret', ...(server.settings.SITE_RULES ? ['/_redirects'] : [])];
    const isSlow = mode.WORKER_SANDBOX === false && mode.REQUESTS_PER_WORKER === undefined;
    const statuses = new Set();
    let [left, deploys] = [isSlow ? 30 : 300, 0];
    await Promise.all([
      inLanes(4, () => left-- > 0 && server.status(paths[left % paths.length]).then((it) => statuses.add(it))),
      inLanes(1, () => left > 0 && (DEPLOYS[deploy](server, deploys++), new Promise(setImmediate))),
    ]);
    statuses.delete(404);
    expect([...statuses]).toEqual([403]);
    expect([await server.status('/page'), await server.status('http://family/secret', ADA)]).toEqual([200, 200]);
  });

  test('a folder that the protected root linked to stays withheld, and start-up warns of that layout', async () => {
    const files = { ...familyAt('www/family'), 'www/f1/a': '', 'www/f2/a': '', 'www/f3/a': '' };
    const server = await start(mode, files, { 'www/family': 'f1' });
    await server.warning(/www\/family has a password, and links to .*www\/f1.* other versions/);
    server.allow(/links to .*www\/f2/);
    const statuses = () => Promise.all(['/f1/a', '/f2/a', '/f3/a'].map((path) => server.status(path)));
    repoint(server, 'www/family', 'f2');
    expect(await statuses()).toEqual([403, 403, 200]);
    await server.reload();
    await server.reload();
    expect(await statuses()).toEqual([403, 403, 200]);
  });

  test('a link that leads through a link in the protected folder is refused, wherever that folder lies', async () => {
    const files = { 'www/family/': '', 'far/': '', 'far.env': familyAt('far', { SITE_HOSTS: 'far' })['family.env'] };
    const server = await start(
      { ...mode, SITE_FILES: 'family.env,far.env', DIRECTORY_LISTING: true },
      { ...familyAt('www/family'), ...files },
      {
        ...{ 'www/family/out': '../hello.txt', 'www/near': 'family/out', 'www/absolute': '/www/family/out' },
        ...{ 'far/out': '../www/hello.txt', 'www/far': '../far/out' },
        ...{ alias: 'www', 'www/harmless': '/alias/hello.txt' },
      },
    );
    for (const path of ['/near', '/absolute', '/far']) expect([path, await server.status(path)]).toEqual([path, 403]);
    expect((await server.get('/harmless')).text).toBe('hello');
    expect((await server.get('/')).text.match(/(?<=<li[^>]*><a href=")[^"]+/g)).toEqual(['harmless', 'hello.txt']);
  });

  test('a protected folder in ALLOW_LINKS_TO is withheld, and a reload cannot release it', async () => {
    const server = await start(
      { ...mode, ALLOW_LINKS_TO: 'shared' },
      { ...familyAt('www/family'), 'shared/photos/a': '', 'shared/b': '', 'www/': '' },
      { 'www/family': '../shared/photos', 'www/shared': '../shared' },
    );
    server.configure({ SITE_FILES: '' });
    await server.failedReload();
    await server.warning(/www\/family had a password, and would now be served from/);
    const statuses = ['/family/a', '/shared/photos/a', '/shared/b'].map((path) => server.status(path));
    expect(await Promise.all(statuses)).toEqual([403, 403, 200]);
  });

  test("a link that is repointed brings no other site's rules or config into the open one", async () => {
    const files = {
      ...{ 'family.env': 'DOCUMENT_ROOT=blog\nSITE_HOSTS=blog\nSITE_RULES=true\n', 'v1/b1/': '', 'v1/b2/_headers': '' },
      ...{
        'v2/other.env': familyAt('../far', { SITE_HOSTS: 'far' })['family.env'],
        'v2/other.env.bak': '',
        'far/': '',
      },
    };
    const settings = {
      ...mode,
      DOCUMENT_ROOT: 'current',
      SITE_FILES: 'family.env,v2/other.env',
      VIRTUAL_HOSTS: 'plain=v1',
    };
    const server = await start(settings, files, { current: 'v1', blog: 'v1/b1' });
    repoint(server, 'blog', 'v1/b2');
    repoint(server, 'current', 'v2');
    expect([await server.status('http://plain/b2/_headers'), await server.status('/other.env.bak')]).toEqual([
      403, 403,
    ]);
  });

  test('a root that is repointed round a protected folder does not serve it', async () => {
    const files = { ...familyAt('v2/family'), 'v1/': '', 'v2/family/a': '', 'v2/b': '' };
    const server = await start({ ...mode, DOCUMENT_ROOT: 'current' }, files, { current: 'v1' });
    repoint(server, 'current', 'v2');
    expect([await server.status('/family/a'), await server.status('/b')]).toEqual([403, 200]);
    repoint(server, 'current', 'v2/family');
    expect(await server.status('/a')).toBe(403);
  });
});

test('a site that is removed while its folder is away stays withheld when that is back', async () => {
  const server = await start({}, { ...familyAt('www/family'), 'www/family/a': '' });
  renameSync(server.path('www/family'), server.path('away'));
  await server.reload({ SITE_FILES: '' });
  renameSync(server.path('away'), server.path('www/family'));
  expect(await server.status('/family/a')).toBe(403);
});

test('a line that turns the password off releases the folder', async () => {
  const server = (await start({}, { ...familyAt('www/family'), 'www/family/a': '' })).allow(/is now off/);
  writeFiles(server.dir, familyAt('www/family', { AUTH_USER: '', AUTH_PASSWORD: '' }));
  await server.reload();
  expect(await server.status('/family/a')).toBe(200);
});

test('an open and a protected site can swap their folders', async () => {
  const files = { ...familyAt('staging'), 'blue/a': 'blue', 'green/a': 'green' };
  const server = await start({ DOCUMENT_ROOT: 'live' }, files, { live: 'blue', staging: 'green' });
  repoint(server, 'live', 'green');
  repoint(server, 'staging', 'blue');
  await server.reload();
  expect([(await server.get('/a')).text, (await server.get('http://family/a', ADA)).text]).toEqual(['green', 'blue']);
});

test('a missing root stops neither the start nor a reload, and works once it is back', async () => {
  const server = await start({}, familyAt('www/family'));
  await server.warning(
    /family\.env: DOCUMENT_ROOT, .*www\/family, does not exist.*Until then, its password protects no file/,
  );
  await server.reload({ MAX_AGE: 7 });
  mkdirSync(server.path('www/f1'));
  writeFiles(server.dir, { 'www/f1/a': '' });
  symlinkSync('f1', server.path('www/family'));
  const statuses = [['http://family/a', ADA], ['/family/a'], ['/f1/a']].map((request) => server.status(...request));
  expect(await Promise.all(statuses)).toEqual([200, 403, 403]);
});

test('a site whose disk has gone, with its site file and its certificate, keeps both and blocks no reload', async () => {
  const site = familyAt('site', {
    TLS_CERT_FILE: 'fullchain.pem',
    TLS_KEY_FILE: 'privkey.pem',
    REDIRECT_TO_HTTPS: false,
  });
  const dir = scratch({ 'disk/family.env': site['family.env'], 'disk/site/a': '' });
  selfSigned(`${dir}/disk`);
  const server = await serve({ SITE_FILES: 'disk/family.env', TLS_PORT: 0 }, {}, { dir });
  renameSync(server.allow(/cannot be reached|does not exist/).path('disk'), server.path('away'));
  await server.reload({ MAX_AGE: 7 });
  renameSync(server.path('away'), server.path('disk'));
  expect([await server.status('http://family/a'), await server.status('http://family/a', ADA)]).toEqual([401, 200]);

  rmSync(server.path('disk/family.env'));
  await server.allow(/Cannot read the site file/).failedReload();
});

test('relative paths keep their meaning at a reload after the working directory has been deployed', async () => {
  const dir = `${scratch()}/app`;
  writeFiles(dir, { ...familyAt('family'), 'family/a': '' });
  const server = await serve({ SITE_FILES: 'family.env', DOCUMENT_ROOT: 'www' }, {}, { dir });
  cpSync(dir, `${dir}.new`, { recursive: true });
  writeFiles(`${dir}.new`, familyAt('family', { AUTH_PASSWORD: 'new' }));
  rmSync(dir, { recursive: true });
  renameSync(`${dir}.new`, dir);
  await server.reload();
  expect(await server.status('http://family/a', basic('ada', 'new'))).toBe(200);
});
