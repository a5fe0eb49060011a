import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  linkSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { selfSigned } from '../harness/certificate';
import { Client } from '../harness/client';
import { descriptorsOf, procFile } from '../harness/processes';
import { FLOOD_MIB, floodAfterHandshake } from '../harness/tls-flood';
import {
  asOrdinaryUser,
  basic,
  cleanUp,
  LARGE,
  launch,
  MODES,
  randomFile,
  requestHead,
  scratch,
  serve,
  serveHttps,
  sparseFile,
  TLS,
  until,
  withFileLimit,
} from './support';

async function plainSocket(server) {
  const client = await Client.connect(server.tlsPort);
  cleanUp(() => client.socket.destroy());
  return client;
}

describe.each(MODES)('HTTPS with %s', (_, mode) => {
  test('serves files of any size, one after another, and logs the real address', async () => {
    const server = await serveHttps({ ...mode, MAX_REQUESTS: 1 });
    expect(server.stdout).toContain(`(https://127.0.0.1:${server.tlsPort}/)`);
    for (const size of [0, 1, 65_536, 9_000_001, 5]) {
      const content = randomFile(server.path('www/file'), size);
      const { status, body } = await server.getSecurely('/file', {}, { localAddress: '127.0.0.7' });
      expect([status, body.equals(content)]).toEqual([200, true]);
    }
    await server.logged(/^127\.0\.0\.7 - .*"GET \/file HTTP\/1.1" 200 9000001 /m);
  });

  describe('and one slot, held by a client that reads nothing', () => {
    async function stalled(settings) {
      const server = await serveHttps({ ...mode, MAX_REQUESTS: 1, ...settings });
      sparseFile(server.path('www/large'), LARGE);
      const [worker] = await server.readyWorkers(1);
      return { server, worker, client: await (await server.connectSecurely(requestHead('/large'))).answered() };
    }
    const expectCut = async (client, ending = 'reset') => {
      expect((await client.reply()).body.length).toBeLessThan(LARGE);
      expect(client.serverEnd).toBeUndefined();
      expect(await client.ending()).toBe(ending);
    };

    test('the primary takes no more than it can send, and frees the slot after SEND_TIMEOUT', async () => {
      const { server, client } = await stalled({ SEND_TIMEOUT: 0.5 });
      expect((await server.getSecurely('/hello.txt')).text).toBe('hello');
      expect(Number((await server.logged(/"GET \/large HTTP\/1.1" 200 (\d+)/))[1])).toBeLessThan(LARGE / 2);
      await expectCut(client);
    });

    test('a download is not cut while it moves, though it is too slow for any write to finish', async () => {
      const { client } = await stalled({ SEND_TIMEOUT: 1.5 });
      const sip = () => client.socket.read(Math.min(client.socket.readableLength, 65536));
      const sips = setInterval(sip, 50);
      await until(() => client.socket.bytesRead > 1_500_000).finally(() => clearInterval(sips));
      expect((await client.finish()).body.length).toBe(LARGE);
    });

    test.each([
      ['a killed worker', ({ worker }) => process.kill(worker, 'SIGKILL'), 'reset'],
      ['a client that leaves', ({ client }) => client.socket.destroy(), 'hung up first'],
    ])('%s frees the slot at once', async (_, harm, ending) => {
      const parts = await stalled({ SEND_TIMEOUT: 600 });
      parts.server.allow(/died while busy/);
      harm(parts);
      expect((await parts.server.getSecurely('/hello.txt')).text).toBe('hello');
      await expectCut(parts.client, ending);
    });

    test('a file that shrinks ends in a reset, and not in a close_notify', async () => {
      const { server, client } = await stalled();
      truncateSync(server.allow(/shrank/).path('www/large'), 10);
      await expectCut(client);
    });

    test('a stop lets the download finish', async () => {
      const { server, client } = await stalled();
      const exit = server.stop();
      await server.logged(/Stopping/);
      await expect(server.connectSecurely()).rejects.toMatchObject({ code: 'ECONNREFUSED' });
      expect([(await client.finish()).body.length, await exit]).toEqual([LARGE, 0]);
      expect(await client.ending()).toBe('close_notify');
    });

    test('SHUTDOWN_TIMEOUT cuts it, and those that wait get 503', async () => {
      const { server, client } = await stalled({ SHUTDOWN_TIMEOUT: 0.2, SEND_TIMEOUT: 600 });
      const waiting = await (await server.allow(/Cutting/).connectSecurely(requestHead('/hello.txt'))).heard();
      const exit = server.stop();
      expect([(await waiting.finish()).status, await exit]).toEqual([503, 0]);
      await expectCut(client);
    });
  });

  test('a request whose worker dies before answering goes to another', async () => {
    const server = (await serveHttps({ ...mode, MAX_REQUESTS: 1 })).allow(/died while busy/);
    const [worker] = await server.readyWorkers(1);
    process.kill(worker, 'SIGSTOP');
    const client = await server.connectSecurely(requestHead('/hello.txt'));
    await server.logged(new RegExp(`Worker ${worker} takes`));
    process.kill(worker, 'SIGKILL');
    expect((await client.finish()).text).toBe('hello');
  });

  describe('a plain request', () => {
    let server;
    beforeAll(async () => {
      const settings = {
        AUTH_USER: 'ada',
        AUTH_PASSWORD: 'x',
        SERVE_DOTS: 'well-known',
        AUTH_EXCEPT: '/.well-known/acme-challenge/',
      };
      server = await serveHttps({ ...mode, ...settings }, { '.well-known/acme-challenge/t': 'token' });
    });

    test.each([
      ['/a%2Fb//c:d?e=%20&f', 'A.example:8080', 'a.example', '/a%2Fb//c:d?e=%20&f'],
      ['/"\xe9', '[::1]', '[::1]', '/%22%E9'],
      ['http://b.example?q', 'a.example', 'b.example', '/?q'],
      ['/.well-known/acme-challenge/../a', 'a', 'a', '/.well-known/acme-challenge/../a'],
    ])('for %s on %s is redirected before any password is asked for', async (target, Host, host, rest) => {
      expect(await server.get(target, { Host })).toMatchObject({
        status: 301,
        headers: { location: `https://${host}:${server.tlsPort}${rest}` },
      });
    });

    test.each([{}, { Host: '' }, { Host: 'a/b' }, { Host: 'a@b' }, { Host: 'a b' }, { Host: 'a:b' }])(
      'with %j gets 400',
      async (headers) => {
        expect(await server.status('/', headers)).toBe(400);
      },
    );

    test('for a challenge is answered, and the password is asked for by HTTPS', async () => {
      expect((await server.get('/.well-known/acme-challenge/t')).text).toBe('token');
      expect((await server.getSecurely('/hello.txt')).status).toBe(401);
      expect((await server.getSecurely('/hello.txt', basic('ada', 'x'))).text).toBe('hello');
    });
  });

  test('the key is refused under any name, and so is the one before it', async () => {
    const server = await serveHttps({ ...mode, DOCUMENT_ROOT: '.', REDIRECT_TO_HTTPS: false });
    await server.warning(/TLS_KEY_FILE lies in the served folder/);
    chmodSync(server.path('privkey.pem'), 0o644);
    linkSync(server.path('privkey.pem'), server.path('hard'));
    symlinkSync('privkey.pem', server.path('soft'));
    copyFileSync(server.path('privkey.pem'), server.path('privkey.pem.bak'));
    const statuses = (...names) => Promise.all(names.map((name) => server.status(`/${name}`)));
    expect(await statuses('privkey.pem', 'hard', 'soft', 'privkey.pem.bak', 'fullchain.pem')).toEqual([
      403, 403, 403, 403, 200,
    ]);

    renameSync(server.path('privkey.pem'), server.path('before'));
    selfSigned(server.dir);
    chmodSync(server.path('privkey.pem'), 0o644);
    expect(await statuses('privkey.pem')).toEqual([403]);
    await server.reload();
    expect(await statuses('privkey.pem', 'before')).toEqual([403, 403]);
  });
});

test.each(['TLSv1.2', 'TLSv1.3'])('in %s, a whole response ends in a close_notify', async (maxVersion) => {
  const client = await (await serveHttps()).connectSecurely(requestHead('/hello.txt'), { maxVersion });
  expect([(await client.reply()).text, await client.ending()]).toEqual(['hello', 'close_notify']);
});

test('a worker holds no TCP socket and no key, and nothing listens but the two ports', async () => {
  const server = await serveHttps({ MAX_REQUESTS: 1 });
  sparseFile(server.path('www/large'), LARGE);
  const [worker] = await server.readyWorkers(1);
  await (await server.connectSecurely(requestHead('/large'))).answered();

  const inodes = (pid) => descriptorsOf(pid).flatMap((name) => /^socket:\[(\d+)/.exec(name)?.[1] ?? []);
  const unnamedPair = (inode) => new RegExp(` 03 +${inode}$`, 'm').test(procFile(worker, 'net/unix'));
  expect(inodes(worker).map(unnamedPair)).toEqual([true, true, true]);
  expect(descriptorsOf(worker).join()).not.toContain('privkey');
  // The two listeners, and the one connection.
  expect(inodes(server.pid).filter((inode) => !unnamedPair(inode))).toHaveLength(3);
});

test.each(['TLSv1.2', 'TLSv1.3'])('%s resumes a session', async (maxVersion) => {
  const server = await serveHttps();
  const first = await server.connectSecurely(requestHead('/hello.txt'), { maxVersion });
  await first.finish();
  const second = await server.connectSecurely('', { maxVersion, session: first.session });
  expect([second.socket.getProtocol(), second.socket.isSessionReused()]).toEqual([maxVersion, true]);
});

test('a session ticket is of no use a day later', async () => {
  const dir = scratch({
    'clock.cjs': `const { setInterval } = globalThis;
      globalThis.setInterval = (tick, ms) => {
        if (ms > 3_600_000 && ms <= 86_400_000) process.on('SIGUSR2', () => (tick(), console.log('A day has passed')));
        return setInterval(tick, ms);
      };`,
  });
  const server = await serveHttps({}, {}, { dir, env: { NODE_OPTIONS: '--require ./clock.cjs' } });
  const first = await server.connectSecurely(requestHead('/hello.txt'));
  await first.finish();
  const isResumed = async () => (await server.connectSecurely('', { session: first.session })).socket.isSessionReused();
  expect(await isResumed()).toBe(true);
  server.child.kill('SIGUSR2');
  await server.logged(/A day has passed/);
  expect(await isResumed()).toBe(false);
});

describe.each(['TLSv1.2', 'TLSv1.3'])('input that is not TLS, after a handshake in %s', (maxVersion) => {
  test.each([
    ['and half a head', 'GET /', false],
    ['and a request', requestHead('/large'), false],
    ['and a request and a close_notify', requestHead('/large'), true],
  ])('%s, is not kept', async (_, request, closesFirst) => {
    const server = await serveHttps({ REQUEST_TIMEOUT: 600, SEND_TIMEOUT: closesFirst ? 2 : 600 });
    sparseFile(server.path('www/large'), LARGE);
    const sent = await floodAfterHandshake(server.tlsPort, { ca: server.ca, maxVersion }, request, closesFirst);
    expect(sent).toBeLessThan(FLOOD_MIB / 2);
    expect((await server.getSecurely('/hello.txt')).text).toBe('hello');
  });
});

test('TLS 1.1 is refused, and the log says so sparingly', async () => {
  const server = await serveHttps();
  const old = { minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'DEFAULT@SECLEVEL=0' };
  for (let count = 0; count < 3; count++) {
    await expect(server.connectSecurely('', old)).rejects.toMatchObject({
      code: 'ERR_SSL_TLSV1_ALERT_PROTOCOL_VERSION',
    });
  }
  await server.stop();
  expect(server.stderr.match(/(?<=WARN\] ).*TLS with.*/g)).toEqual([
    'TLS with 127.0.0.1 failed: unsupported protocol.',
    expect.stringContaining('2 more like this'),
  ]);
});

test('a handshake takes no slot, and counts against REQUEST_TIMEOUT', async () => {
  const server = await serveHttps({ MAX_REQUESTS: 1, QUEUE_TIMEOUT: 0, REQUEST_TIMEOUT: 2 });
  const begun = await (await plainSocket(server)).send('\x16\x03\x01\x02\x00\x01');
  const late = await server.connectSecurely('GET / HTTP/1.0\r\n');
  expect((await server.getSecurely('/hello.txt')).status).toBe(200);
  expect([(await begun.reply()).head, (await late.reply()).status]).toEqual(['', 408]);
  expect(await late.ending()).toBe('close_notify');
});

test('handshakes count against the bound on waiting connections', async () => {
  const server = await serveHttps({ MAX_REQUESTS: 2, REQUEST_TIMEOUT: 600 }, {}, withFileLimit(100));
  const oldest = await plainSocket(server);
  for (let count = 0; count < 120; count++) await plainSocket(server);
  await oldest.reply();
  expect((await server.getSecurely('/hello.txt')).status).toBe(200);
});

test('plain HTTP on the TLS port is told to use https://', async () => {
  const server = await serveHttps({ REQUEST_TIMEOUT: 600 });
  const reply = await (await (await plainSocket(server)).send(requestHead('/hello.txt'))).reply();
  expect([reply.status, reply.text]).toEqual([400, expect.stringContaining('https://')]);
  await server.warning(/sent plain HTTP/);
});

describe('SIGHUP', () => {
  test('loads a renewed certificate, and keeps the old one while the pair is broken', async () => {
    const server = await serveHttps();
    const renewed = scratch();
    const ca = selfSigned(renewed);
    copyFileSync(`${renewed}/fullchain.pem`, server.path('fullchain.pem'));
    await server.allow(/is not the key of/).failedReload();
    expect((await server.getSecurely('/hello.txt')).text).toBe('hello');

    copyFileSync(`${renewed}/privkey.pem`, server.path('privkey.pem'));
    await server.reload();
    expect((await server.getSecurely('/hello.txt', {}, { ca })).text).toBe('hello');
  });

  test('turns HTTPS on, but not off', async () => {
    const server = await serve();
    const ca = selfSigned(server.dir);
    const getSecurely = async () =>
      (await (await Client.connectSecurely(server.tlsPort, { ca })).send(requestHead('/hello.txt'))).finish();
    await server.reload(TLS);
    await server.logged(/https:/);
    expect((await getSecurely()).text).toBe('hello');

    await server.reload({ TLS_CERT_FILE: '', TLS_KEY_FILE: '' });
    await server.warning(/TLS_CERT_FILE and TLS_KEY_FILE takes effect at the next start/);
    expect([(await getSecurely()).text, await server.status('/hello.txt', { Host: 'a' })]).toEqual(['hello', 301]);
  });

  test('changes the password though the TLS lines and their files have gone', async () => {
    const server = await serveHttps({ AUTH_USER: 'ada', AUTH_PASSWORD: 'old' });
    for (const name of ['fullchain.pem', 'privkey.pem']) rmSync(server.path(name));
    for (const key of Object.keys(TLS)) delete server.settings[key];
    await server.allow(/takes effect at the next start/).reload({ AUTH_PASSWORD: 'new' });
    const status = async (password) => (await server.getSecurely('/hello.txt', basic('ada', password))).status;
    expect([await status('old'), await status('new')]).toEqual([401, 200]);
  });

  test('is refused if the TLS port is taken', async () => {
    const [server, other] = [await serve(), await serve()];
    selfSigned(server.dir);
    server.configure({ ...TLS, TLS_PORT: other.port });
    await server.allow(/already in use.*TLS_PORT/).failedReload();
    expect(await server.status('/hello.txt')).toBe(200);
  });
});

describe('at the start', () => {
  const openssl = (dir, line) => execFileSync('openssl', line.split(' '), { cwd: dir, stdio: 'pipe' });

  test.each([
    [
      'a missing certificate',
      { TLS_CERT_FILE: 'absent' },
      () => {},
      /TLS_CERT_FILE, .*absent, cannot be read: no such file/,
    ],
    ['no key', { TLS_KEY_FILE: '' }, () => {}, /needs both/],
    [
      'an unreadable key',
      {},
      (dir) => chmodSync(`${dir}/privkey.pem`, 0),
      /TLS_KEY_FILE, .*cannot be read: permission denied/,
    ],
    ['the key as the certificate', { TLS_CERT_FILE: 'privkey.pem' }, () => {}, /holds no certificate/],
    [
      'a key with a passphrase',
      { TLS_KEY_FILE: 'locked' },
      (dir) => writeFileSync(`${dir}/locked`, openssl(dir, 'pkey -in privkey.pem -aes128 -passout pass:secret')),
      /without a passphrase/,
    ],
    [
      'a key of another kind',
      {},
      (dir) => writeFileSync(`${dir}/privkey.pem`, openssl(dir, 'genpkey -algorithm ed25519')),
      /is not the key of/,
    ],
    [
      'a chain with no line break between two certificates',
      {},
      (dir) => writeFileSync(`${dir}/fullchain.pem`, readFileSync(`${dir}/fullchain.pem`, 'utf8').trim().repeat(2)),
      /TLS_CERT_FILE, .* on one line\. Put a line break between/,
    ],
    ['one port for both', { PORT: 8443, TLS_PORT: 8443 }, () => {}, /both 8443/],
  ])('%s is fatal', async (_, settings, damage, cause) => {
    const dir = scratch();
    selfSigned(dir);
    chmodSync(`${dir}/privkey.pem`, 0o644);
    damage(dir);
    const server = launch({ ...TLS, ...settings }, {}, { dir, ...asOrdinaryUser() });
    expect(await server.exited).toBe(1);
    await server.warning(cause);
  });

  test('an expired certificate warns', async () => {
    const dir = scratch({
      index: '',
      serial: '01',
      'ca.cnf':
        '[ca]\ndefault_ca=d\n[d]\ndatabase=index\nserial=serial\nnew_certs_dir=.\ndefault_md=sha256\npolicy=p\n[p]\nCN=supplied',
    });
    selfSigned(dir);
    openssl(dir, 'req -new -key privkey.pem -subj /CN=old -out request');
    openssl(
      dir,
      'ca -batch -config ca.cnf -selfsign -keyfile privkey.pem -in request -startdate 200101000000Z -enddate 210101000000Z -out fullchain.pem',
    );
    await (await serve(TLS, {}, { dir })).warning(/expired on Jan +1 00:00:00 2021 GMT/);
  });
});
