import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, statSync, symlinkSync } from 'node:fs';
import { selfSigned } from '../harness/certificate';
import { procFile } from '../harness/processes';
import { userLine } from '../harness/user-file';
import {
  asOrdinaryUser,
  basic,
  copyProgram,
  launch,
  MODES,
  run,
  scratch,
  serve,
  serveHttps,
  testAsRoot,
  TestServer,
  TLS,
} from './support';

const DROP_TO_USER = 'daemon';
const [UID, GID] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, DROP_TO_USER], { encoding: 'utf8' })));

const identity = (pid) =>
  ['Uid', 'Gid', 'Groups', 'CapPrm'].map(
    (name) => new RegExp(`^${name}:\\s*(.*?)\\s*$`, 'm').exec(procFile(pid, 'status'))[1],
  );

testAsRoot.each(MODES)(
  'with %s, a site in a private home is served, reloaded and logged as its owner',
  async (_, mode) => {
    const dir = scratch();
    chownSync(dir, UID, GID);
    chmodSync(dir, 0o700);
    const { command } = copyProgram();
    const server = await serve({ ...mode, DROP_TO_USER, LOG_FILE: 'log', LOG_MAX_SIZE: 100 }, {}, { dir, command });
    const unprivileged = [Array(4).fill(UID).join('\t'), Array(4).fill(GID).join('\t'), `${GID}`, '0'.repeat(16)];
    expect([server.pid, ...(await server.readyWorkers(2))].map(identity)).toEqual(Array(3).fill(unprivileged));

    await server.reload({ MAX_AGE: 7 });
    for (let count = 0; count < 2; count++)
      expect((await server.get('/hello.txt')).headers['cache-control']).toBe('max-age=7');
    await server.reload({ DROP_TO_USER: '' });
    await server.warning(/DROP_TO_USER takes effect at the next start/);
    await server.stop();
    expect(statSync(server.path('log.1')).uid).toBe(UID);
  },
);

testAsRoot('the start says what that user will be unable to do, and HTTPS works all the same', async () => {
  const server = await serveHttps({ DROP_TO_USER, LOG_FILE: 'log' }, {}, { command: copyProgram().command });
  await server.warning(/daemon cannot read .*privkey\.pem \(permission denied\), so a reload will fail/);
  await server.warning(/daemon cannot write to the folder of .*log .* cannot create or rotate LOG_FILE/);
  await server.warning(/Cannot open LOG_FILE/);
  expect((await server.getSecurely('/hello.txt')).text).toBe('hello');
  expect(server.stdout).not.toContain('as root');
});

testAsRoot.each([
  ['a user who is not there', 'no-such-user', () => {}, /there is no such user/],
  ['root', 'root', () => {}, /that user is root/],
  [
    'a user who cannot read the site',
    DROP_TO_USER,
    ({ dir }) => chmodSync(dir, 0o700),
    /DOCUMENT_ROOT, .* cannot be read/,
  ],
  [
    'a user who cannot run the workers',
    DROP_TO_USER,
    ({ folder }) => chmodSync(folder, 0o700),
    /no worker would start/,
  ],
  [
    'a worker that only root may run',
    DROP_TO_USER,
    ({ folder }) => chmodSync(`${folder}/lib/worker-${process.arch}`, 0o744),
    /no worker would start/,
  ],
])('%s stops the start', async (_, user, damage, cause) => {
  const { command, folder } = copyProgram();
  const dir = scratch();
  damage({ dir, folder });
  const server = launch({ DROP_TO_USER: user }, {}, { dir, command }).allow(/a reload will fail/);
  expect(await server.exited).toBe(1);
  await server.warning(cause);
});

testAsRoot("a config that is named by a link in root's own folder stays private", async () => {
  const dir = scratch({
    'www/real.env.bak': '',
    'www/real.env': `PORT=0\nBIND_ADDRESS=127.0.0.1\nDROP_TO_USER=${DROP_TO_USER}`,
    'shut/': '',
  });
  symlinkSync('../www/real.env', `${dir}/shut/link`);
  chmodSync(`${dir}/shut`, 0o700);
  const server = await new TestServer([...copyProgram().command, '-e', 'shut/link'], { cwd: dir }).listening();
  expect(await server.allow(/a reload will fail/).status('/real.env.bak')).toBe(403);
});

testAsRoot.each([
  ['/dev/fd/7', '7<www/a.env'],
  ['/dev/stdin', '<www/a.env'],
  ['/dev/fd/7/a.env', '7<www'],
])('a site file that is given as %s can be reloaded, and stays private', async (SITE_FILES, redirection) => {
  const dir = scratch({
    'www/a.env': 'DOCUMENT_ROOT=/usr/share\nSITE_HOSTS=a\nAUTH_USER=\n',
    users: userLine('ada', 'x'),
  });
  const script = `exec "$0" -e /dev/fd/3 3<site.env 9<users ${redirection}`;
  const settings = { DROP_TO_USER, SITE_FILES, AUTH_FILE: '/dev/fd/9' };
  const server = await serve(
    settings,
    { 'a.env.bak': '' },
    { dir, command: ['sh', '-c', script, ...copyProgram().command] },
  );
  await server.allow(/lies in the served folder/).reload({ MAX_AGE: 7 });
  expect((await server.get('/hello.txt', basic('ada', 'x'))).headers['cache-control']).toBe('max-age=7, private');
  expect(await server.status('/a.env.bak', basic('ada', 'x'))).toBe(403);
});

testAsRoot("the start warns of root's log in a sticky folder", async () => {
  const dir = scratch({ log: '' });
  chmodSync(dir, 0o1777);
  chmodSync(`${dir}/log`, 0o666);
  const server = await serve({ DROP_TO_USER, LOG_FILE: 'log' }, {}, { dir, command: copyProgram().command });
  await server.warning(/the folder is sticky/);
});

test('an ordinary user cannot become another', async () => {
  const { command, ...user } = asOrdinaryUser();
  expect(await run([...command, '-t'], { cwd: scratch(), env: { DROP_TO_USER }, ...user })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('only root can become another user'),
  });
});

testAsRoot('it is the remedy for sudo with a private site, and for TLS as root', async () => {
  const dir = scratch();
  selfSigned(dir);
  chmodSync(dir, 0o700);
  const server = await serve(TLS, {}, { dir, env: { SUDO_USER: 'ada' } });
  await server.warning(/Serving as root.* DROP_TO_USER=ada/);
  expect(server.stdout).toMatch(/TLS is decrypted as root.* DROP_TO_USER=ada/);
});
