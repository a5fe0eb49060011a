import { findPrograms } from '../../harness/programs';
import { basic, requestHead, run, serve } from '../support';

const { goaccess } = findPrograms('goaccess');

test.each([
  ['combined', 'COMBINED'],
  ['vhost', 'VCOMBINED'],
])('goaccess reads every line of a %s log, whatever was asked', async (REQUEST_LOG_FORMAT, name) => {
  const user = 'ada [x] "y"';
  const settings = { LOG_FILE: 'log', AUTH_USER: user, AUTH_PASSWORD: 'p', USE_X_REAL_IP: true, REQUEST_TIMEOUT: 1 };
  const server = await serve({ ...settings, REQUEST_LOG_FORMAT });
  const signedIn = (target, headers = {}, method = 'GET') =>
    requestHead(target, { ...basic(user, 'p'), ...headers }, method);
  const requests = [
    signedIn('/hello.txt', {
      Referer: 'https://a.example/?q=1',
      'User-Agent': 'Mozilla/5.0 (X11; Linux) Firefox/130.0',
    }),
    signedIn('/hello.txt', { Range: 'bytes=1-2', 'X-Real-IP': '2001:db8::1' }),
    signedIn('/hello.txt', {}, 'HEAD'),
    signedIn('/"quoted"\\', { Referer: 'a" "b', 'User-Agent': '"\xff\\' }),
    signedIn(`/${'a'.repeat(20_000)}`, { 'User-Agent': '"'.repeat(5000) }),
    ...['a.test:80', '[::1]', 'a b"'].map((Host) => requestHead('/', { Host })),
    requestHead('/'),
    requestHead('/', {}, 'POST'),
    requestHead(`/${'a'.repeat(40_000)}`),
    requestHead('/%zz%00'),
    '\x16\x03\x01',
    '\0',
    ' \r\n',
    'GET / HTTP/1.0\r\n',
  ];
  for (const request of requests) await server.raw(request);
  await server.stop();

  const command = [goaccess, 'log', `--log-format=${name}`, '--no-global-config', '--no-progress', '--output=json'];
  const { stdout } = await run(command, { cwd: server.dir });
  expect(JSON.parse(stdout).general).toMatchObject({ valid_requests: requests.length, failed_requests: 0 });
});
