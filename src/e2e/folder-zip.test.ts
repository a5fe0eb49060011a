import { appendFileSync, mkdirSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { descriptorsOf } from '../harness/processes';
import {
  LARGE,
  linksIn,
  MODES,
  randomFile,
  requestHead,
  scratch,
  serve,
  serveHttps,
  sparseFile,
  until,
  unzip,
  writeFiles,
} from './support';

describe.each(MODES)('a zip with %s', (_, mode) => {
  let server;
  beforeAll(async () => {
    const files = { 'Été "24"/a.txt': 'a', 'Été "24"/sub/写真': 'b', 'Été "24"/empty/': '', 'Été "24"/none': '' };
    server = await serveHttps({ ...mode, SITE_PRESET: 'browse', HTTP_VERSION: '1.1', REDIRECT_TO_HTTPS: false }, files);
  });
  const CLOSE = { Host: 'a', Connection: 'close' };
  const ADDRESS = `/${encodeURIComponent('Été "24"')}/?zip`;

  test.each(['get', 'getSecurely'])('is the folder, named after it, with its exact length (%s)', async (get) => {
    const content = randomFile(server.path('www/Été "24"/big'), 700_001).toString('latin1');
    const { status, headers, body } = await server[get](ADDRESS, {
      ...CLOSE,
      'Accept-Encoding': 'gzip',
      Range: 'bytes=5-',
    });
    expect([status, headers['content-type'], headers['content-length']]).toEqual([
      200,
      'application/zip',
      `${body.length}`,
    ]);
    expect(headers['content-disposition']).toBe(
      `attachment; filename="_t_ _24_.zip"; filename*=UTF-8''%C3%89t%C3%A9%20%2224%22.zip`,
    );
    const members = { '': '', 'a.txt': 'a', big: content, 'empty/': '', none: '', 'sub/': '', 'sub/写真': 'b' };
    expect(unzip(body)).toEqual(
      Object.fromEntries(Object.entries(members).map(([name, text]) => [`Été "24"/${name}`, text])),
    );
  });

  test('has the same length for HEAD, and leaves the connection fit for the next request', async () => {
    const heads = [
      requestHead(ADDRESS, { Host: 'a' }, 'HEAD'),
      requestHead(ADDRESS, { Host: 'a' }),
      requestHead('/hello.txt', CLOSE),
    ];
    const [head, whole, next] = await (await server.connect(heads.join(''))).allReplies([true]);
    expect([head.headers['content-length'], next.text]).toEqual([`${whole.body.length}`, 'hello']);
  });

  test('has no name that could lead out of the folder, be too long, or clash', async () => {
    const [long, latin] = [
      '\xe9'.repeat(200),
      (name) => Buffer.concat([Buffer.from(server.path('www/C:/é/')), Buffer.from(name, 'latin1')]),
    ];
    writeFiles(server.path('www/C:'), { 'x\\..\\y/z': '1', 'x%5C..%5Cy': '2', 'a\nb': '3', ' ../z': '4', 'é/': '' });
    for (const name of ['caf\xe9.jpg', `${long}1.jpg`, `${long}2.jpg`]) writeFileSync(latin(name), '5');
    const names = Object.keys(unzip((await server.get('/C:/?zip', CLOSE)).body));
    const cut = `é/${'%E9'.repeat(66)}%E~.jpg`;
    expect(names.map((name) => name.replace(/~\w{8}/g, '~'))).toEqual(
      [
        '',
        ' ..~/',
        ' ..~/z',
        'a%0Ab~',
        'x%5C..%5Cy',
        'x%5C..%5Cy~/',
        'x%5C..%5Cy~/z',
        'é/',
        'é/caf%E9~.jpg',
        cut,
        cut,
      ].map((name) => `C%3A/${name}`),
    );
  });

  function overwrite(path) {
    writeFileSync(path, 'x', { flag: 'r+' });
    utimesSync(path, 1, 1);
  }

  test.each([
    ['the file being sent is overwritten', 'a', overwrite],
    ['a later file is overwritten', 'b', overwrite],
    ['a later file grows', 'b', (path) => appendFileSync(path, 'more')],
    ['a later file goes', 'b', rmSync],
    [
      'a later file becomes a link that leads out',
      'b',
      (path) => [renameSync(path, server.path('b')), symlinkSync(server.path('b'), path)],
    ],
  ])('is cut if %s', async (title, name, change) => {
    const folder = title.replaceAll(' ', '-');
    writeFiles(server.path('www'), { [`${folder}/b`]: 'second' });
    sparseFile(server.path(`www/${folder}/a`), LARGE);
    for (const file of 'ab') utimesSync(server.path(`www/${folder}/${file}`), 1, 1);
    const client = await (await server.connect(requestHead(`/${folder}/?zip`, CLOSE))).answered();
    change(server.path(`www/${folder}/${name}`));
    expect(await client.ending()).toBe('reset');
    const { headers, body } = await client.reply();
    expect([body.length < headers['content-length'], body.includes('second')]).toEqual([true, false]);
    await server.warning(/a file changed while its folder was being sent/);
  });
});

test('a reused worker zips a linked public file that has been replaced since its last request', async () => {
  const login = { AUTH_USER: 'ada', AUTH_PASSWORD: 'x', AUTH_EXCEPT: '/p/,/logo' };
  const server = await serve(
    { ...login, SITE_PRESET: 'browse', REQUESTS_PER_WORKER: 0, MAX_REQUESTS: 1, SPARE_WORKERS: 1 },
    { 'p/': '', logo: 'old', next: 'new' },
  );
  symlinkSync('../logo', server.path('www/p/link'));
  expect(unzip((await server.get('/p/?zip')).body)['p/link']).toBe('old');
  renameSync(server.path('www/next'), server.path('www/logo'));
  expect(unzip((await server.get('/p/?zip')).body)['p/link']).toBe('new');
});

describe('a deploy during a walk', () => {
  let server;
  beforeEach(async () => {
    const dir = scratch({ 'v1/old': '', 'v2/old': '', 'v3/old': '', 'v4/new': '' });
    for (const version of ['v1', 'v2', 'v3']) {
      mkdirSync(`${dir}/${version}/slow`);
      for (let number = 0; number < 1000; number++) mkdirSync(`${dir}/${version}/slow/${number}`);
      for (const name of 'abcdefg') symlinkSync('slow', `${dir}/${version}/${name}`);
    }
    symlinkSync('v1', `${dir}/current`);
    server = await serve({ SITE_PRESET: 'browse', DOCUMENT_ROOT: 'current' }, {}, { dir });
  });

  async function deploy(from, to) {
    await until(() => server.workers.flatMap(descriptorsOf).includes(server.path(`${from}/slow`)));
    symlinkSync(to, server.path('next'));
    renameSync(server.path('next'), server.path('current'));
  }

  test.each([
    ['/?zip', ({ body }) => Object.keys(unzip(body)), ['current/', 'current/new']],
    ['/?search=new', ({ text }) => linksIn(text), ['new']],
  ])('gives %s the new version', async (target, namesIn, names) => {
    const client = await server.connect(requestHead(target));
    await deploy('v1', 'v4');
    expect(namesIn(await client.finish())).toEqual(names);
  });

  test('at each of three tries gives 503, and a warning', async () => {
    const client = await server.connect(requestHead('/?zip'));
    for (const number of [1, 2, 3]) await deploy(`v${number}`, `v${number + 1}`);
    expect((await client.finish()).status).toBe(503);
    await server.warning(/Could not serve "GET \/\?zip.*its folder keeps changing/);
  });
});
