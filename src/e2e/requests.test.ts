import { execFileSync } from 'node:child_process';
import { chmodSync, linkSync, mkdirSync, renameSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { once } from 'node:events';
import { basic, cleanUp, MODES, randomFile, requestHead, scratch, serve, writeFiles } from './support';

const ERRORS = [400, 401, 403, 404, 405];
const errorPages = Object.fromEntries(ERRORS.map((status) => [`errors/${status}.html`, `page ${status}`]));
const errorSettings = Object.fromEntries(ERRORS.map((status) => [`ERRORDOC_${status}`, `/errors/${status}.html`]));

describe.each(MODES)('with %s', (_, mode) => {
  describe('a site on default settings', () => {
    let server;
    beforeAll(async () => {
      server = await serve(mode, {
        'index.html': 'home',
        'a..b.txt': 'dots inside',
        '%41.txt': 'percent',
        '.secret': 'no',
        '.well-known/token': 'no',
        'docs/index.html': 'docs',
        'two words/index.html': 'words',
        'bare/file.txt': 'bare',
        'empty.txt': '',
        'unreadable.txt': 'no',
        'shut/file.txt': 'no',
        'enter-only/index.html': 'entered',
        '../outside/file.txt': 'no',
        '../www-twin/file.txt': 'no',
      });
      chmodSync(server.path('www/unreadable.txt'), 0);
      chmodSync(server.path('www/shut'), 0);
      chmodSync(server.path('www/enter-only'), 0o111);
      symlinkSync('hello.txt', server.path('www/inside'));
      symlinkSync('../outside', server.path('www/out'));
      symlinkSync('../www-twin', server.path('www/twin'));
      symlinkSync('loop', server.path('www/loop'));
      execFileSync('mkfifo', [server.path('www/fifo')]);
      const unixSocket = createServer().listen(server.path('www/socket'));
      await once(unixSocket, 'listening');
      cleanUp(() => unixSocket.close());
    });

    test.each([
      ['a request line over 32 KiB', 414, requestHead(`/${'a'.repeat(33_000)}`)],
      ['headers over 32 KiB', 431, requestHead('/', { Cookie: 'a'.repeat(33_000) })],
      ['headers just within 32 KiB', 200, requestHead('/', { Cookie: 'a'.repeat(32_700) })],
      ['nonsense', 400, 'nonsense\r\n'],
      ['no version', 400, 'GET /\r\n'],
      ['another version', 400, 'GET / HTTP/2.0\r\n'],
      ['a bad escape', 400, requestHead('/%zz')],
      ['a bad escape in a POST', 400, requestHead('/%', {}, 'POST')],
      ['an encoded NUL', 400, requestHead('/hello.txt%00')],
      ['a raw NUL', 400, 'GET /\0'],
      ['a TLS handshake', 400, '\x16\x03\x01\x02\x00\x01'],
      ['a header without a colon', 400, 'GET / HTTP/1.0\r\nnonsense\r\n\r\n'],
      ['a length that is no number', 400, requestHead('/', { 'Content-Length': '-1' })],
      ['POST', 405, requestHead('/', {}, 'POST')],
      ['OPTIONS *', 405, requestHead('*', {}, 'OPTIONS')],
      ['a method in lower case', 405, requestHead('/', {}, 'get')],
      ['HTTP/1.0 with bare line feeds', 200, 'GET / HTTP/1.0\nhOsT: x\n\n'],
    ])('%s gets %i', async (_, status, request) => {
      const reply = await server.raw(request);
      expect(reply.head).toMatch(new RegExp(`^HTTP/1\\.0 ${status} \\w`));
      expect(reply.headers).toMatchObject({
        date: expect.stringMatching(/ GMT$/),
        server: expect.stringMatching(/^NASMServer\/\d+\.\d+\.\d+$/),
        connection: 'close',
        'content-length': String(reply.body.length),
      });
      expect(reply.headers.allow).toBe(status === 405 ? 'GET, HEAD' : undefined);
    });

    test.each([
      ...['/../outside/file.txt', '/docs/../hello.txt', '/%2e%2E/outside/file.txt', '/docs%2f..%2fhello.txt'].map(
        (path) => [path, 403],
      ),
      ...['/.secret', '/.absent', '/%2esecret', '/docs/.git/config', '/.well-known/token'].map((path) => [path, 403]),
      ...['/unreadable.txt', '/shut/file.txt', '/fifo', '/socket', '/bare/', '/bare'].map((path) => [path, 403]),
      ...['/out/file.txt', '/out/absent', '/twin/file.txt'].map((path) => [path, 403]),
      ...['/absent', '/hello.txt/', '/hello.txt/more', `/${'n'.repeat(300)}`, '/loop', '/hello'].map((path) => [
        path,
        404,
      ]),
    ])('%s gets %i, with no body and no freshness', async (path, status) => {
      const reply = await server.get(path);
      expect([reply.status, reply.text]).toEqual([status, '']);
      expect(reply.head).not.toMatch(/Expires|Cache-Control|ETag|Last-Modified/);
    });

    test.each([
      ['/', 'home'],
      ['/docs/', 'docs'],
      ['/a..b.txt', 'dots inside'],
      ['/%2541.txt', 'percent'],
      ['/hello.txt?x=%zz/../', 'hello'],
      ['//hello.txt', 'hello'],
      ['/./hello.txt', 'hello'],
      ['/docs/%2e/.', 'docs'],
      ['http://example.com:81/hello.txt', 'hello'],
      ['/inside', 'hello'],
      ['/enter-only/', 'entered'],
      ['/empty.txt', ''],
    ])('%s is served', async (target, text) => {
      expect(await server.get(target)).toMatchObject({ status: 200, text });
    });

    test.each([
      ['/docs', '/docs/'],
      ['/docs?a=1&b=%20', '/docs/?a=1&b=%20'],
      ['/two%20words', '/two%20words/'],
      ['//docs', '/docs/'],
      ['/%2fdocs', '/docs/'],
    ])('%s redirects to %s', async (target, location) => {
      expect(await server.get(target)).toMatchObject({ status: 301, headers: { location } });
    });

    test('a head may arrive byte by byte', async () => {
      const client = await server.connect();
      const head = 'GET /hello.txt HTTP/1.0\r\n\r\n';
      for (const byte of head.slice(0, -1)) await (await client.send(byte)).heard();
      expect((await (await client.send('\n')).finish()).text).toBe('hello');
    });

    test('a client that half-closes gets the whole of a large file', async () => {
      const content = randomFile(server.path('www/random.bin'), 9_000_001);
      const client = await server.connect(requestHead('/random.bin'));
      client.socket.end();
      expect((await client.finish()).body.equals(content)).toBe(true);
    });

    test('a name that is not UTF-8 can be fetched', async () => {
      writeFileSync(Buffer.from(server.path('www/caf\xe9\n?#.txt'), 'latin1'), 'odd');
      expect((await server.get('/caf%E9%0A%3F%23.txt')).text).toBe('odd');
    });

    test('a file is fresh for ten minutes, then revalidated by date or tag', async () => {
      writeFiles(server.path('www'), { 'dated.css': 'p {}' });
      utimesSync(server.path('www/dated.css'), 0, 784111777.9);
      const { headers } = await server.get('/dated.css');
      expect(headers).toMatchObject({
        'content-type': 'text/css; charset=utf-8',
        'last-modified': 'Sun, 06 Nov 1994 08:49:37 GMT',
        'cache-control': 'max-age=600',
      });
      expect(Date.parse(headers.expires) - Date.parse(headers.date)).toBe(600_000);

      for (const condition of [{ 'if-modified-SINCE': headers['last-modified'] }, { 'If-None-Match': headers.etag }]) {
        const again = await server.get('/dated.css', condition);
        expect(again).toMatchObject({
          status: 304,
          text: '',
          headers: { etag: headers.etag, 'cache-control': 'max-age=600' },
        });
        expect(again.headers).not.toHaveProperty('content-length');
      }
      expect(await server.status('/dated.css', { 'If-Modified-Since': 'Sun, 06 Nov 1994 08:49:36 GMT' })).toBe(200);
    });

    test('Last-Modified is never later than Date', async () => {
      writeFiles(server.path('www'), { 'future.txt': '' });
      utimesSync(server.path('www/future.txt'), 0, Date.now() / 1000 + 9999);
      const { headers } = await server.get('/future.txt');
      expect(headers['last-modified']).toBe(headers.date);
    });

    test.each([0, 1])('a file with mtime %i has no validators and no 304', async (mtime) => {
      writeFiles(server.path('www'), { 'nix.txt': 'nix' });
      utimesSync(server.path('www/nix.txt'), 0, mtime);
      const reply = await server.get('/nix.txt', { 'If-Modified-Since': 'Sun, 06 Nov 1994 08:49:37 GMT' });
      expect(reply.status).toBe(200);
      expect(reply.head).not.toMatch(/Last-Modified|ETag/);
    });
  });

  describe('a site with a password and error pages', () => {
    const login = basic('ada', 'pä:ss#密');
    let server;
    beforeAll(async () => {
      const auth = { AUTH_USER: 'ada', AUTH_PASSWORD: 'pä:ss#密', AUTH_REALM: 'The "attic"' };
      server = await serve({ ...mode, ...auth, ...errorSettings, SERVER_NAME: 'Büro' }, errorPages);
    });

    test.each(['/hello.txt', '/absent', '/.secret', '/../x'])('%s asks for the password first', async (path) => {
      expect(await server.get(path, basic('ada', 'pä:ss'))).toMatchObject({
        status: 401,
        headers: { 'www-authenticate': 'Basic realm="The \\"attic\\""', server: 'Büro' },
      });
    });

    test('the right password gets a private response, and the next visitor does not', async () => {
      expect(await server.get('/hello.txt', login)).toMatchObject({
        text: 'hello',
        headers: { 'cache-control': 'max-age=600, private' },
      });
      expect(await server.status('/hello.txt')).toBe(401);
    });

    test.each([
      [400, '/%', {}, 'GET'],
      [401, '/', {}, 'GET'],
      [403, '/.secret', login, 'GET'],
      [404, '/absent', { ...login, Range: 'bytes=0-1', 'If-None-Match': '*' }, 'GET'],
      [405, '/', {}, 'PUT'],
    ])('%i comes with its page', async (status, path, headers, method) => {
      const reply = await server.get(path, headers, method);
      expect(reply).toMatchObject({
        status,
        text: `page ${status}`,
        headers: { 'content-type': 'text/html; charset=utf-8' },
      });
      expect(reply.head.match(/(Expires|Cache-Control).*/g)).toEqual(
        'Authorization' in headers ? ['Cache-Control: private'] : null,
      );
    });

    test.each(['/hello.txt', '/absent', '/%'])("HEAD %s has GET's headers and no body", async (path) => {
      const withoutClock = ({ head }) => head.replace(/^(Date|Expires):.*/gm, '');
      const [get, head] = [await server.get(path, login), await server.get(path, login, 'HEAD')];
      expect(withoutClock(head)).toBe(withoutClock(get));
      expect([get.body.length > 0, head.body.length]).toEqual([true, 0]);
    });
  });

  test('the config file and the logs are refused by any name', async () => {
    const settings = { ...mode, DOCUMENT_ROOT: '.', SERVE_DOTS: true, LOG_FILE: 'access.log' };
    const server = await serve(settings, {
      '../access.log.1': 'old',
      '../access.log.2.gz': 'older',
      '../access.log.html': 'ok',
    });
    await server.warning(/LOG_FILE lies in the served folder/);
    for (const name of ['site.env', 'access.log', 'access.log.1']) {
      chmodSync(server.path(name), 0o644);
      symlinkSync(name, server.path(`soft-${name}`));
      linkSync(server.path(name), server.path(`hard-${name}`));
      for (const prefix of ['', 'soft-', 'hard-']) expect(await server.status(`/${prefix}${name}`)).toBe(403);
    }
    expect(await server.status('/access.log.2.gz')).toBe(403);
    expect(await server.status('/access.log.html')).toBe(200);

    renameSync(server.path('site.env'), server.path('backup'));
    writeFileSync(server.path('site.env'), 'saved again by an editor');
    expect([await server.status('/backup'), await server.status('/site.env')]).toEqual([403, 403]);
  });

  test.each([
    ['true', [200, 200, 200, 403]],
    ['well-known', [403, 200, 403, 403]],
  ])('SERVE_DOTS=%s', async (SERVE_DOTS, expected) => {
    const server = await serve({ ...mode, SERVE_DOTS }, { '.a': '', '.well-known/a': '', '.well-known/.a': '' });
    const paths = ['/.a', '/.well-known/a', '/.well-known/.a', '/.well-known/../hello.txt'];
    expect(await Promise.all(paths.map((path) => server.status(path)))).toEqual(expected);
  });

  test('USE_CHROOT=false follows a symlink out of the root, but not ".."', async () => {
    const server = await serve({ ...mode, USE_CHROOT: false }, { '../outside.txt': 'outside' });
    symlinkSync('../outside.txt', server.path('www/link'));
    expect((await server.get('/link')).text).toBe('outside');
    expect(await server.status('/../outside.txt')).toBe(403);
  });

  test('a root that is a symlink into a dot folder can be repointed between requests', async () => {
    const dir = scratch({ '.releases/1/home.htm': 'one', '.releases/2/home.htm': 'two' });
    mkdirSync(`${dir}/live`);
    symlinkSync('../.releases/1', `${dir}/live/current`);
    const server = await serve({ ...mode, DOCUMENT_ROOT: 'live/current/', INDEX_FILE: 'home.htm' }, {}, { dir });
    expect((await server.get('/')).text).toBe('one');
    symlinkSync('../.releases/2', `${dir}/live/next`);
    renameSync(`${dir}/live/next`, `${dir}/live/current`);
    expect((await server.get('/')).text).toBe('two');
  });

  test('MAX_AGE=0 forbids caching, and a missing error page leaves headers only', async () => {
    const server = await serve({ ...mode, MAX_AGE: 0, ERRORDOC_404: '/gone.html' });
    await server.warning(/ERRORDOC_404: cannot serve .*gone\.html \(no such file/);
    expect((await server.get('/hello.txt')).headers).toMatchObject({ pragma: 'no-cache', 'cache-control': 'no-cache' });
    expect(await server.get('/absent')).toMatchObject({ status: 404, text: '' });
  });
});
