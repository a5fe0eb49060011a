// The unit's own command lines, run as systemd would run them.
import { chownSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Client } from '../harness/client';
import { groupMembers, procFile } from '../harness/processes';
import { userLine } from '../harness/user-file';
import {
  basic,
  expectVisits,
  INSTALLER,
  LOGIN_RECIPES,
  RECIPE_SITES,
  recipeBlocks,
  recipeFiles,
  run,
  scratch,
  TestServer,
  TYPING,
  until,
  WITHOUT_ROOT,
  writeFiles,
} from './support';

let root, unit, installed, config, firstConfig;
beforeAll(async () => {
  root = scratch(RECIPE_SITES);
  await run([INSTALLER, '--root', root]);
  unit = readFileSync(`${root}/etc/systemd/system/nasmserver.service`, 'utf8');
  [installed, config] = [`${root}/usr/local/bin/nasmserver`, `${root}/opt/nasmserver/config.cfg`];
  firstConfig = readFileSync(config, 'utf8').replace(/^LOG_.*/gm, '');
  // As for a service that has a user of its own.
  if (WITHOUT_ROOT.uid) {
    chownSync(config, 0, WITHOUT_ROOT.gid);
    chownSync(`${root}/run/nasmserver`, WITHOUT_ROOT.uid, WITHOUT_ROOT.gid);
  }
});

beforeEach(() => {
  writeFileSync(config, firstConfig);
  for (const name of ['run/nasmserver/control', 'opt/nasmserver/users', 'var/www/nasmserver/users'])
    rmSync(`${root}/${name}`, { force: true });
});

const values = (key) => [...unit.matchAll(new RegExp(`^${key}=(.*)`, 'gm'))].map(([, value]) => value);

const commands = (key) =>
  values(key).map((line) =>
    [...line.replace(/^-/, '').matchAll(/'(.*?)'|"(.*?)"|(\S+)/g)].map(([, single, double, bare]) =>
      (single ?? double ?? bare).replaceAll('$$', '$'),
    ),
  );

/** What systemd gives each of the unit's commands. */
function asService(env) {
  const own = Object.fromEntries(commands('Environment').map(([pair]) => pair.split('=')));
  return { cwd: commands('WorkingDirectory')[0][0], env: { ...own, ...env }, ...WITHOUT_ROOT };
}

const LOOPBACK = { BIND_ADDRESS: '127.0.0.1', PORT: '0', SPARE_WORKERS: '1' };
const startService = (env) => new TestServer(commands('ExecStart')[0], asService({ ...LOOPBACK, ...env })).listening();
const reloadService = (server) => run(commands('ExecReload')[0], asService({ MAINPID: String(server.pid) }));

/** Node stops before the program's first line, until its standard input ends. */
const HOLD = `
  delete process.env.NODE_OPTIONS;
  require('node:fs').writeSync(1, 'held\\n');
  require('node:fs').readFileSync(0);`;

/** Starts a server that is held up, and the command after which systemd counts it as started. */
async function startSlowly(settings = {}) {
  const NODE_OPTIONS = `--require ${scratch({ 'hold.js': HOLD })}/hold.js`;
  const env = { ...LOOPBACK, NODE_OPTIONS, ...settings };
  const server = new TestServer(commands('ExecStart')[0], { ...asService(env), stdio: 'pipe' });
  await server.logged(/held/);

  const control = asService({ MAINPID: String(server.pid) });
  const wait = new TestServer(commands('ExecStartPost')[0], control);
  const isAsleep = () => groupMembers(wait.pid).some((pid) => procFile(pid, 'comm') === 'sleep\n');
  await until(() => isAsleep() || wait.child.exitCode !== null);
  expect(wait.child.exitCode).toBeNull();
  return { server, wait, control };
}

test('the service counts as started only once a reload cannot kill it', async () => {
  const { server, wait, control } = await startSlowly();
  server.child.stdin.end();
  expect(await wait.exited).toBe(0);
  for (const command of commands('ExecReload')) expect((await run(command, control)).code).toBe(0);

  await server.listening();
  await server.logged(/Reloaded/);
  expect(await server.status('/')).toBe(200);
  expect(await server.stop()).toBe(0);
});

test('the wait ends when the config is broken', async () => {
  const { server, wait } = await startSlowly({ PORT: 'none' });
  server.allow(/PORT/).child.stdin.end();
  expect([await server.exited, await wait.exited]).toEqual([1, 0]);
});

test('the wait ends when the server dies before it catches SIGHUP, and systemd is told to restart that one', async () => {
  const { server, wait } = await startSlowly();
  server.child.kill('SIGHUP');
  await server.exited;
  expect(await wait.exited).toBe(0);
  expect(values('RestartForceExitStatus')).toContain(server.child.signalCode);
});

test('a reload that is refused fails with the reason, and the installed command finds the service', async () => {
  writeFileSync(config, `${firstConfig}AUTH_USER=ada\nAUTH_PASSWORD=old\n`);
  const server = (await startService()).allow(/AUTH_PASSWORD line|reload failed/);
  writeFileSync(config, `${firstConfig}AUTH_USER=ada\nAUTH_PASSWORD=new`);
  expect(await reloadService(server)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/ends within its AUTH_PASSWORD line/),
  });

  writeFileSync(config, '\0');
  expect(await run([installed, '--status'], { cwd: scratch() })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/it was refused/),
  });
  writeFileSync(config, `${firstConfig}AUTH_USER=ada\nAUTH_PASSWORD=new\n`);
  expect((await run([installed, '--reload'], { cwd: scratch() })).code).toBe(0);
  expect(await server.status('/', basic('ada', 'new'))).toBe(200);
});

test('a server from before an update, which has no socket, is still reloaded', async () => {
  const server = await startService({ CONTROL_SOCKET: '' });
  expect((await reloadService(server)).code).toBe(0);
  await server.logged(/Reloaded/);
});

test.each(['var/www/nasmserver', 'opt/nasmserver'])(
  "a new password goes to the service's user file in %s, whatever the caller's folder holds",
  async (folder) => {
    writeFileSync(config, `${firstConfig}AUTH_FILE=users\n`);
    writeFiles(`${root}/${folder}`, { users: userLine('ada', 'old') });
    const server = (await startService()).allow(/AUTH_FILE lies in/);
    const cwd = scratch({ users: '' });
    const { stdout } = await run(['sh', '-ec', 'echo new | "$0" --set-password ada', installed], { cwd });
    expect(stdout).toContain(`${cwd}/users is not the service's`);
    const statuses = [await server.status('/', basic('ada', 'old')), await server.status('/', basic('ada', 'new'))];
    expect(statuses).toEqual([401, 200]);
  },
);

test('no password is set while the service may be using either of two user files', async () => {
  writeFileSync(config, `${firstConfig}AUTH_FILE=users\n`);
  const files = { 'opt/nasmserver/users': userLine('ada', 'old'), 'var/www/nasmserver/users': 'a page' };
  writeFiles(root, files);
  expect(await run(['sh', '-ec', 'echo new | "$0" --set-password ada', installed])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Both .* exist.* Nothing was changed/),
  });
  expect(Object.keys(files).map((name) => readFileSync(`${root}/${name}`, 'utf8'))).toEqual(Object.values(files));
});

test.each([
  ['DOCUMENT_ROOT=@errordocs\n', '/@errordocs'],
  ['', ''],
])('with the config %j, --check finds the root where the service would', async (text, below) => {
  writeFileSync(config, text);
  const { stdout } = await run([installed, '--check'], { cwd: scratch({ 'www/': '', '@errordocs/': '' }) });
  expect(stdout).toContain(`serves ${root}/var/www/nasmserver${below}. `);
});

test.each(LOGIN_RECIPES)('"%s" works for the service, typed in another folder', async (heading, visits) => {
  for (const [name, text] of Object.entries(recipeFiles(heading)))
    writeFiles(`${root}/opt/nasmserver`, {
      [name.replace(/^\.env$/, 'config.cfg')]: text.replaceAll('/srv/', `${root}/srv/`),
    });
  const cwd = scratch();
  expect((await run(['sh', '-ec', TYPING + recipeBlocks(heading, 'sh')[0], installed], { cwd })).code).toBe(0);
  expect(readdirSync(cwd)).toEqual([]);
  await expectVisits(await startService(), visits);
});

test('"HTTPS on a home network" works for the service', async () => {
  const heading = 'HTTPS on a home network';
  const [create, install] = recipeBlocks(heading, 'sh');
  const group = WITHOUT_ROOT.gid ?? process.getgid();
  const script =
    create + install.replace('sudo ', '').replace('-g nasmserver', `-g ${group}`).replace('/opt/', `${root}/opt/`);
  expect((await run(['sh', '-ec', script], { cwd: scratch() })).code).toBe(0);
  writeFileSync(config, firstConfig + recipeBlocks(heading, 'ini')[0]);
  const server = await startService({ TLS_PORT: '0' });
  const ca = readFileSync(`${root}/opt/nasmserver/cert.pem`);
  const client = await Client.connectSecurely(server.tlsPort, { ca, servername: 'box.local' });
  expect((await (await client.send('GET / HTTP/1.0\r\n\r\n')).finish()).status).toBe(200);
});
