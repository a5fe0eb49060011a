import { chmodSync, linkSync, mkdirSync, readFileSync, realpathSync, symlinkSync } from 'node:fs';
import fc from 'fast-check';
import { asOrdinaryUser, basic, envText, linksIn, MODES, scratch, serve, unzip, writeFiles } from './support';

const BROWSE = { SITE_PRESET: 'browse' };

test('a zip and a search hold just what a crawl of the listings fetches', async () => {
  const FOLDERS = ['a', 'b', '.dot', 'closed', 'gone', 'other', 'family'];
  const NAMES = ['f', 'é g', '.f', 'index.html', 'moved', 'soft', 'unreadable'];
  const TARGETS = [
    '.',
    '..',
    '../a',
    '../b',
    '../..',
    '/a',
    '/a',
    '/b',
    '/f',
    'f',
    '.f',
    '../closed',
    '../family',
    '../other.env',
    '/../../elsewhere',
    'nothing',
  ];
  const path = (...names) =>
    fc.tuple(fc.array(fc.constantFrom(...FOLDERS, 'a', 'b'), { maxLength: 3 }), fc.constantFrom(...names));
  const trees = fc.sample(
    fc.record({
      files: fc.array(path(...NAMES, ''), { minLength: 15, maxLength: 30 }),
      links: fc.uniqueArray(fc.tuple(path('link', 'link2'), fc.constantFrom(...TARGETS)), {
        minLength: 4,
        maxLength: 8,
        selector: ([at]) => `${at}`,
      }),
    }),
    { seed: 27, numRuns: 12 },
  );

  const dir = scratch({ 'elsewhere/f': 'another site' });
  const [sites, closed] = [[], []];
  for (const [number, { files, links }] of trees.entries()) {
    const top = `${dir}/www/t${number}`;
    writeFiles(top, {
      ...{ f: 'top', soft: 'soft', 'family/f': 'secret', 'other/f': 'covered', 'closed/f': 'secret' },
      'other.env': envText({
        DOCUMENT_ROOT: `${dir}/elsewhere`,
        SITE_PREFIX: `/t${number}/other`,
        DIRECTORY_LISTING: false,
      }),
      'family.env': envText({
        DOCUMENT_ROOT: `${top}/family`,
        SITE_HOSTS: `t${number}`,
        AUTH_USER: 'a',
        AUTH_PASSWORD: 'b',
      }),
    });
    sites.push(`${top}/other.env`, `${top}/family.env`);
    closed.push(`/t${number}/closed/*\n  Basic-Auth: a:b\n`);
    for (const [folders, name] of files) {
      const file = [...folders, name].join('/') || 'a/';
      writeFiles(top, { [file]: `t${number} ${file.replace('é', 'e')}` });
    }
    for (const [folders] of files.filter(([, name]) => name === 'unreadable'))
      chmodSync([top, ...folders, 'unreadable'].join('/'), 0);
    for (const [[folders, name], target] of links) {
      mkdirSync([top, ...folders].join('/'), { recursive: true });
      // Not above the tree, where the others are.
      symlinkSync(
        target.split('..').length > folders.length + 1 ? '.' : target.replace(/^\//, `${top}/`),
        [top, ...folders, name].join('/'),
      );
    }
  }
  const rules = {
    _headers: closed.join(''),
    _redirects:
      '/:t/gone/* /hello.txt 404!\n/:t/:x/moved /hello.txt 200!\n/:t/moved /hello.txt 301!\n/:t/soft /hello.txt 301',
  };
  const settings = { ...BROWSE, SITE_RULES: true, SITE_FILES: sites.join(), REQUESTS_PER_WORKER: 0 };
  const server = (await serve(settings, rules, { dir, ...asOrdinaryUser() })).allow(/Basic-Auth/);

  async function crawl(folder, way, found) {
    const real = realpathSync(server.path(`www${folder}`));
    const { status, text } = await server.get(encodeURI(folder));
    const isListing = text.includes('<title>Index of');
    if (status !== 200 || (isListing && way.includes(real))) return found;
    found[folder.slice(1)] = '';
    if (!isListing) return Object.assign(found, { [`${folder.slice(1)}index.html`]: text });
    for (const path of linksIn(text).map((link) => folder + link)) {
      if (path.endsWith('/')) await crawl(path, [...way, real], found);
      else {
        const reply = await server.get(encodeURI(path));
        if (reply.status === 200 && reply.text === readFileSync(server.path(`www${path}`), 'utf8'))
          found[path.slice(1)] = reply.text;
      }
    }
    return found;
  }

  const all = [];
  for (const top of trees.map((_, number) => `/t${number}/`)) {
    if (!(await server.get(top)).text.includes('<title>Index of')) continue;
    const crawled = await crawl(top, [], {});
    expect(unzip((await server.get(`${top}?zip`)).body)).toEqual(crawled);
    const below = Object.keys(crawled).map((name) => name.slice(top.length - 1));
    const found = linksIn((await server.get(`${top}?search=f`)).text);
    expect(found.sort()).toEqual(below.filter((name) => /f/.test(name) && !name.endsWith('/')).sort());
    all.push(...below);
  }
  for (const kind of [/link2?\/./, /link2?$/, /index.html/, /^soft/, /é/])
    expect(all).toContainEqual(expect.stringMatching(kind));
});

describe.each(MODES)('with %s', (_, mode) => {
  const names = async (server, path, headers) => Object.keys(unzip((await server.get(path, headers)).body));

  test('a guest gets only public files, and a member also what ALLOW_LINKS_TO allows', async () => {
    const dir = scratch({ 'disk/far': 'far', 'outside/no': 'no', 'www/pub/a': 'a', 'www/private/b': 'b' });
    for (const target of ['../private', '../../disk', '../../outside'])
      symlinkSync(target, `${dir}/www/pub/${target.split('/').at(-1)}`);
    const login = { AUTH_USER: 'ada', AUTH_PASSWORD: 'x', AUTH_EXCEPT: '/pub/', ALLOW_LINKS_TO: `${dir}/disk` };
    const server = (await serve({ ...mode, ...BROWSE, ...login }, {}, { dir })).allow(/symlink/);

    const listed = linksIn((await server.get('/pub/')).text);
    expect(listed).not.toContain('private/');
    expect(await names(server, '/pub/?zip')).toEqual([
      'pub/',
      'pub/a',
      ...(listed.includes('disk/') ? ['pub/disk/', 'pub/disk/far'] : []),
    ]);
    expect(linksIn((await server.get('/pub/?search=b')).text)).toEqual([]);
    expect([await server.status('/?zip'), await server.status('/?search=b')]).toEqual([401, 401]);
    expect(await names(server, '/?zip', basic('ada', 'x'))).toEqual(
      expect.arrayContaining(['www/private/b', 'www/pub/disk/far']),
    );
    expect((await names(server, '/?zip', basic('ada', 'x'))).join()).not.toContain('outside');
  });

  test('a private file is left out under any name, and other files with two names are not', async () => {
    const dir = scratch({ 'www/d/a': 'a', 'site.env': '' });
    linkSync(`${dir}/site.env`, `${dir}/www/d/config`);
    linkSync(`${dir}/www/d/a`, `${dir}/www/d/b`);
    const server = await serve({ ...mode, ...BROWSE, LOG_FILE: 'www/d/log' }, {}, { dir });
    server.allow(/LOG_FILE lies in/);
    expect(await names(server, '/d/?zip')).toEqual(['d/', 'd/a', 'd/b']);
  });
});

test('a folder that is too deep, or whose links multiply, is refused with the reason', async () => {
  const server = await serve(BROWSE, { [`deep/${'d/'.repeat(33)}f`]: '' });
  for (let level = 0; level < 20; level++) {
    mkdirSync(server.path(`www/level${level}`));
    for (const name of 'ab') symlinkSync(`../level${level + 1}`, server.path(`www/level${level}/${name}`));
  }
  for (const path of ['/deep/?zip', '/deep/?search=f', '/level0/?zip']) {
    expect(await server.get(path)).toMatchObject({ status: 403, text: expect.stringMatching(/too much.*32 levels/) });
  }
  expect(linksIn((await server.get('/deep/d/?search=f')).text)).toHaveLength(1);
});
