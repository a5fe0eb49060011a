import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { Client } from '../harness/client';
import { descriptorsOf } from '../harness/processes';
import {
  asOrdinaryUser,
  basic,
  cleanUp,
  launch,
  NASMSERVER,
  requestHead,
  run,
  scratch,
  serve,
  serveHttps,
  testAsRoot,
  TestServer,
  writeFiles,
} from './support';

const BOTH = { CONTROL_SOCKET: 'control', METRICS_LISTEN: 0 };

/** From another folder. */
const command = (server, flag) => run([NASMSERVER, '-e', server.path('site.env'), flag], { cwd: '/' });
const metricsPort = (server) => Number(/127\.0\.0\.1:(\d+)\/metrics/.exec(server.stdout)[1]);
const askMetrics = async (server, head = requestHead('/metrics')) =>
  (await (await Client.connect(metricsPort(server))).send(head)).finish();

test('the status and the metrics say the same, while every slot is taken', async () => {
  const settings = { ...BOTH, MAX_REQUESTS: 1, SITE_FILES: 'a.env', REDIRECT_TO_HTTPS: false };
  const files = {
    '../a.env': 'DOCUMENT_ROOT=a\nSITE_HOSTS=a\nAUTH_USER=ada\nAUTH_PASSWORD=x\nREDIRECT_TO_HTTPS=false\n',
    '../a/': '',
  };
  const server = (await serveHttps({ ...settings, QUEUE_TIMEOUT: 0 }, files)).allow(/Dropped/);
  for (const path of ['/hello.txt', '/hello.txt', '/marker']) await server.get(path, { Host: 'marker' });
  await server.get('http://a/', basic('marker', 'wrong'));
  await server.occupySlot();
  expect(await server.status('/')).toBe(503);
  await server.reload({ QUEUE_TIMEOUT: 600 });
  await (await server.connect(requestHead('/'))).heard();

  const { code, stdout } = await command(server, '--status');
  expect([code, ...stdout.replace(/ +/g, ' ').split('\n').filter(Boolean)]).toEqual([
    0,
    expect.stringMatching(/^NASMServer\/\S+ has been up for \d+ seconds?\.$/),
    expect.stringMatching(/^Workers: sandboxed/),
    'Slots: 1 of 1 in use. Requests waiting: 1.',
    'Site OK Moved Refused Failed Sent Dropped Wrong logins',
    ' 2xx 3xx 4xx 5xx',
    '/ on any host 2 0 1 1 10 B 1 0',
    'a/ 0 0 1 0 0 B 0 1',
    expect.stringMatching(/^The certificate .*fullchain\.pem ends in 29 days, on \d{4}-/),
    expect.stringMatching(/^The last reload was .* ago, and it worked\.$/),
  ]);

  const { text } = await askMetrics(server);
  expect(text.split('\n')).toEqual(
    expect.arrayContaining(
      [
        ...['slots 1', 'slots_in_use 1', 'requests_waiting 1', 'last_reload_successful 1'],
        ...['responses_total{site="/ on any host",class="2xx"} 2', 'response_bytes_total{site="/ on any host"} 10'],
        ...['dropped_requests_total{site="/ on any host"} 1', 'wrong_logins_total{site="a/"} 1'],
        ...['wait_seconds_bucket{le="+Inf"} 5', 'serve_seconds_count 4'],
      ].map((line) => `nasmserver_${line}`),
    ),
  );
  expect(text).not.toContain('marker');
});

test('--reload returns once the reload has ended, with its warnings or with the reason that it failed', async () => {
  const server = (await serve(BOTH)).allow(/next start|not allowed|reload failed/);
  server.configure({ MAX_AGE: 7, BIND_ADDRESS: '127.0.0.2' });
  expect(await command(server, '--reload')).toMatchObject({ code: 0, stderr: expect.stringMatching(/next start/) });
  expect((await server.get('/hello.txt')).headers['cache-control']).toBe('max-age=7');

  server.configure({ MAX_AGE: 'soon' });
  expect(await command(server, '--reload')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/MAX_AGE=soon is not allowed/),
  });
  expect((await askMetrics(server)).text).toContain('\nnasmserver_last_reload_successful 0\n');
});

test('--reload also gives the warnings of what it has put in force', async () => {
  const server = (await serve({ ...BOTH, AUTH_USER: 'ada', AUTH_PASSWORD: 'x' })).allow(/now off|LOG_FILE/);
  server.configure({ AUTH_USER: '', AUTH_PASSWORD: '', LOG_FILE: 'absent/log' });
  const { stderr } = await command(server, '--reload');
  expect([stderr.match(/Authentication is now off/g), stderr.match(/Cannot open LOG_FILE/g)].flat()).toHaveLength(2);
  expect(stderr).toMatch(/Authentication is now off/);
});

test('a relative socket lies beside the config, whatever the working directory holds', async () => {
  const cwd = scratch({ control: '', 'etc/config': 'CONTROL_SOCKET=control\nPORT=0\nBIND_ADDRESS=127.0.0.1\n' });
  await new TestServer([NASMSERVER, '-e', 'etc/config', '.'], { cwd }).listening();
  expect((await run([NASMSERVER, '-e', 'etc/config', '--status'], { cwd })).code).toBe(0);
});

test.each([
  ['CONTROL_SOCKET=absent/control', /its folder does not exist/],
  ['METRICS_LISTEN=9180\nPORT=9180', /PORT and METRICS_LISTEN are both 9180/],
])('--check refuses %j', async (config, cause) => {
  const cwd = scratch({ '.env': config });
  expect(await run([NASMSERVER, '--check'], { cwd })).toMatchObject({ code: 1, stderr: expect.stringMatching(cause) });
});

testAsRoot('--check refuses a socket that the user of DROP_TO_USER could not make', async () => {
  const cwd = scratch({ '.env': 'CONTROL_SOCKET=control\nDROP_TO_USER=nobody\n' });
  expect(await run([...asOrdinaryUser().command, '--check'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/nobody cannot make CONTROL_SOCKET/),
  });
});

test('a stale socket does not stop the start, a live one is not taken over, and a stop removes it', async () => {
  const first = await serve(BOTH);
  const { dir } = first;
  expect(statSync(`${dir}/control`).mode & 0o777).toBe(0o600);
  const second = launch(BOTH, {}, { dir });
  await second.warning(/another server answers there/);
  expect([await second.exited, (await command(first, '--status')).code]).toEqual([1, 0]);

  await first.kill();
  expect(await command(first, '--status')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/No server answers at .*control: none has opened this socket/),
  });
  const third = await serve(BOTH, {}, { dir });
  expect([(await command(third, '--status')).code, await third.stop(), existsSync(`${dir}/control`)]).toEqual([
    0,
    0,
    false,
  ]);
});

test.each([
  [{ CONTROL_SOCKET: 'www/hello.txt' }, /something else has that name/],
  [{ CONTROL_SOCKET: 'absent/control' }, /its folder does not exist/],
  [{ CONTROL_SOCKET: 'a'.repeat(108) }, /at most 107 bytes/],
  [{ METRICS_LISTEN: ':9180' }, /a port, or an address and a port/],
])('%j stops the start', async (settings, cause) => {
  const server = launch(settings);
  await server.warning(cause);
  expect([await server.exited, server.read('www/hello.txt')]).toEqual([1, 'hello']);
});

testAsRoot('another user may not ask', async () => {
  const server = await serve(BOTH);
  const { command: program, ...user } = asOrdinaryUser();
  expect(await run([...program, '-e', 'site.env', '--reload'], { cwd: server.dir, ...user })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Use sudo/),
  });
});

test('junk and silent clients are bounded, and shut nobody out', async () => {
  const server = await serve(BOTH);
  await server.readyWorkers(2);
  const before = descriptorsOf(server.pid).length;
  for (const where of [{ path: server.path('control') }, { host: '127.0.0.1', port: metricsPort(server) }]) {
    for (let count = 0; count < 60; count++) {
      const socket = connect({ ...where, allowHalfOpen: true }).on('error', () => {});
      cleanUp(() => socket.destroy());
      await once(socket, 'connect');
      socket.write(['', 'GET /', '\0junk\n', 'a'.repeat(100_000)][count % 4]);
    }
  }
  expect([(await command(server, '--status')).code, (await askMetrics(server)).status]).toEqual([0, 200]);
  expect(descriptorsOf(server.pid).length - before).toBeLessThanOrEqual(16);
  const others = [requestHead('/'), requestHead('/metrics', {}, 'POST')].map((head) => askMetrics(server, head));
  expect((await Promise.all(others)).map(({ status }) => status)).toEqual([404, 405]);
});

test('without CONTROL_SOCKET, --status says what to set', async () => {
  const cwd = scratch();
  writeFiles(cwd, { '.env': 'PORT=none' });
  expect(await run([NASMSERVER, '--status'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/CONTROL_SOCKET is not set/),
  });
});
