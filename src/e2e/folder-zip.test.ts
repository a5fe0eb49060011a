import {
  appendFileSync,
  closeSync,
  openSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { LARGE, MODES, randomFile, requestHead, serveHttps, sparseFile, unzip, writeFiles } from './support';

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

  test('has no name that could lead out of the folder, and none twice', async () => {
    writeFiles(server.path('www/C:'), { 'x\\..\\..\\y': '1', 'x%5C..%5C..%5Cy': '2', 'a\nb': '3', ' ../z': '4' });
    writeFileSync(Buffer.from(server.path('www/C:/caf\xe9'), 'latin1'), '5');
    expect(unzip((await server.get('/C:/?zip', CLOSE)).body)).toEqual({
      ...{ 'C%3A/': '', 'C%3A/ .._/': '', 'C%3A/ .._/z': '4', 'C%3A/a%0Ab': '3', 'C%3A/caf%E9': '5' },
      ...{ 'C%3A/x%5C..%5C..%5Cy': '2', 'C%3A/x%5C..%5C..%5Cy~': '1' },
    });
  });

  function overwrite(path) {
    const fd = openSync(path, 'r+');
    writeSync(fd, 'x');
    closeSync(fd);
  }

  test.each([
    ['the file being sent is overwritten', 'a', overwrite],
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
    const client = await (await server.connect(requestHead(`/${folder}/?zip`, CLOSE))).answered();
    change(server.path(`www/${folder}/${name}`));
    expect(await client.ending()).toBe('reset');
    const { headers, body } = await client.reply();
    expect([body.length < headers['content-length'], body.includes('second')]).toEqual([true, false]);
    await server.warning(/a file changed while its folder was being sent/);
  });
});
