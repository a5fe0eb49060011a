import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import { builtFiles } from '../harness/built-files';
import { BUILT, INSTALLER, NASMSERVER, run, scratch, TestServer, WITHOUT_ROOT, writeFiles } from './support';

const SOURCE = dirname(NASMSERVER);

const CONFIG = 'opt/nasmserver/config.cfg';
const SITE = 'var/www/nasmserver';
const LOG = 'var/log/nasmserver/request.log';
const COMMAND = 'usr/local/bin/nasmserver';
const UNIT = 'etc/systemd/system/nasmserver.service';

let root;
beforeEach(() => {
  root = `${scratch()}/a root & more`;
});

const at = (name) => `${root}/${name}`;
const read = (name) => readFileSync(at(name), 'utf8');
const releases = () => readdirSync(at('opt/nasmserver/releases'));
const find = (...tests) => execFileSync('find', [root, ...tests], { encoding: 'utf8' });
const tryInstall = (args = [], options = {}) => run([INSTALLER, '--root', root, ...args], options);

async function install() {
  const result = await tryInstall();
  expect(result).toMatchObject({ code: 0, stderr: '' });
  return result;
}

function start() {
  const env = { BIND_ADDRESS: '127.0.0.1', MAX_REQUESTS: '1' };
  return new TestServer([at(COMMAND), '-p', '0'], { cwd: '/', env }).listening();
}

test('the installed command serves the installed site by config.cfg, and logs to request.log', async () => {
  await install();
  const server = await start();
  expect((await server.get('/')).text).toContain('nasmserver is running');
  expect((await server.get('/absent')).text).toContain('404 Not Found');
  expect(await server.stop()).toBe(0);
  expect(server.stdout + server.stderr).toContain('Workers: sandboxed');
  expect(read(LOG)).toMatch(/"GET \/ HTTP\/1.1" 200 .*\n.*"GET \/absent HTTP\/1.1" 404 /);
});

test('the unit names the installed paths, and starts even once the site folder has gone', async () => {
  await install();
  const lines = [
    `WorkingDirectory=-${at(SITE)}`,
    `ExecStart="${at('opt/nasmserver/nasmserver')}"`,
    `ReadWritePaths="${at(dirname(LOG))}"`,
  ];
  expect(read(UNIT).split('\n')).toEqual(expect.arrayContaining(lines));
});

test('an installation has the manual, and an update says to restart', async () => {
  expect((await install()).stdout).toMatch(/^Installed .*Manual +.*current\/docs/s);
  expect(read('opt/nasmserver/current/docs/recipes.md')).toContain('# Recipes');
  expect((await install()).stdout).toMatch(/^Updated .*until you restart it/s);
});

test('-e replaces config.cfg', async () => {
  await install();
  const cwd = scratch({ 'my own.env': 'MAX_AGE=7' });
  const { stdout } = await run([at(COMMAND), '--check', '-e', 'my own.env'], { cwd });
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(['MAX_AGE=7', 'LOG_FILE=']));
});

test('whatever the umask, others can run the program, and cannot write anything or read the config', async () => {
  for (const umask of ['000', '077']) {
    root += umask;
    await run(['sh', '-c', `umask ${umask} && exec "$@"`, 'sh', INSTALLER, '--root', root]);
    expect(find('!', '-type', 'l', '-perm', '/022')).toBe('');
    expect(find('!', '-perm', '-004').trim().split('\n').sort()).toEqual([CONFIG, dirname(LOG), LOG].map(at));
  }
});

test('an update keeps the config and the site, and does not disturb a running server', async () => {
  await install();
  const config = `DOCUMENT_ROOT=${at(SITE)}\n`;
  writeFiles(root, { [CONFIG]: config, [`${SITE}/mine.txt`]: 'mine' });
  rmSync(at(`${SITE}/index.html`));
  const server = await start();
  const [running] = releases();

  await install();
  await install();
  expect(releases()).toEqual(expect.arrayContaining([running]));
  expect(releases()).toHaveLength(2);
  for (let count = 0; count < 3; count++) expect((await server.get('/mine.txt')).text).toBe('mine');
  expect([read(CONFIG), existsSync(at(`${SITE}/index.html`))]).toEqual([config, false]);

  await server.stop();
  await install();
  expect(releases()).toHaveLength(1);
});

test('an update that is killed at any step leaves a working version', async () => {
  await install();
  // Each of these stands in for a real command, and kills the installer in place of the nth call.
  const steps = scratch({
    step: '#!/bin/sh\necho >>"$COUNT"\n[ "$(wc -l <"$COUNT")" != "$NTH" ] || kill -9 0\nPATH=${PATH#*:} exec "${0##*/}" "$@"',
  });
  chmodSync(`${steps}/step`, 0o755);
  for (const name of ['cp', 'mv', 'ln', 'rm', 'cat']) symlinkSync('step', `${steps}/${name}`);

  let nth = 0;
  for (let code = null; code !== 0;) {
    nth++;
    const env = { PATH: `${steps}:${process.env.PATH}`, NTH: `${nth}`, COUNT: `${steps}/count${nth}` };
    ({ code } = await tryInstall([], { env }));
    expect([null, 0]).toContain(code);
    expect(await run([at(COMMAND), '--check'], { cwd: '/' })).toMatchObject({ code: 0, stderr: '' });
  }
  expect(nth).toBeGreaterThan(10);
  expect(releases()).toHaveLength(1);
}, 300_000);

test("an installation of the original is upgraded, and keeps its owner's files", async () => {
  const mine = {
    [CONFIG]: `DOCUMENT_ROOT=${at(SITE)}\nLOG_FILE=${at(LOG)}\n#PORT=<1-65535>\n`,
    [`${SITE}/index.html`]: 'mine',
    [LOG]: 'an old line\n',
    [UNIT]: '[Service]\nExecStart=/usr/local/bin/nasmserver\n',
    elsewhere: 'not a log',
  };
  const program = ['nasmserver', 'nasmserver-bin', 'libs/libc.so.6'].map((name) => [`opt/nasmserver/${name}`, 'old']);
  writeFiles(root, { ...mine, ...Object.fromEntries(program), 'usr/local/bin/': '' });
  symlinkSync(at('opt/nasmserver/nasmserver'), at(COMMAND));
  symlinkSync(at('elsewhere'), at(`${LOG}.planted`));
  chmodSync(at(dirname(LOG)), 0o777);

  expect((await install()).stdout).toContain('Kept your own nasmserver.service');
  expect(Object.keys(mine).map(read)).toEqual(Object.values(mine));
  expect(find('-name', 'nasmserver-bin', '-o', '-name', 'libs')).toBe('');
  const modes = [CONFIG, dirname(LOG), 'elsewhere'].map((name) => statSync(at(name)).mode & 0o777);
  expect(modes).toEqual([0o640, 0o750, 0o644]);
  expect((await (await start()).get('/')).text).toBe('mine');
});

test('--uninstall waits for the server to stop, and keeps only the config, the site and the logs', async () => {
  await install();
  const server = await start();
  expect(await tryInstall(['--uninstall'])).toMatchObject({ code: 1, stderr: expect.stringMatching(/still runs/) });
  await server.stop();

  expect((await run([at('opt/nasmserver/current/install'), `--root=${root}`, '--uninstall'])).code).toBe(0);
  const left = find('!', '-type', 'd', '!', '-path', '*/@errordocs/*').trim().split('\n');
  expect(left.sort()).toEqual([CONFIG, LOG, `${SITE}/index.html`].map(at));
});

describe('an ordinary user', () => {
  function runAsOne(...args) {
    const copy = scratch();
    const built = builtFiles(BUILT).map((name) => relative(SOURCE, `${BUILT}/${name}`));
    const files = ['nasmserver', 'env.example', 'LICENSE', 'www', 'docs', 'package.json', 'bin', ...built];
    for (const name of files.filter((file) => existsSync(`${SOURCE}/${file}`))) {
      cpSync(`${SOURCE}/${name}`, `${copy}/${name}`, { recursive: true, verbatimSymlinks: true });
    }
    cpSync(INSTALLER, `${copy}/install`);
    return run([`${copy}/install`, ...args], { cwd: '/', ...WITHOUT_ROOT });
  }

  test('can install under --root', async () => {
    chmodSync(dirname(root), 0o777);
    expect(await runAsOne('--root', root)).toMatchObject({ code: 0, stderr: '' });
    expect((await run([at(COMMAND), '--version'])).stdout).toMatch(/^NASMServer\//);
  });

  test("serves a folder of their own, though they may not read the service's config", async () => {
    await install();
    chmodSync(at(CONFIG), 0);
    const options = {
      cwd: scratch({ 'mysite/about.html': 'mine', '.env': 'CONTROL_SOCKET=control' }),
      ...WITHOUT_ROOT,
    };
    chmodSync(options.cwd, 0o777);
    const server = await new TestServer(
      [at(COMMAND), 'mysite', '--site', '-p', '0', '-b', 'localhost'],
      options,
    ).listening();
    expect((await server.get('/about')).text).toBe('mine');
    expect((await run([at(COMMAND), '--status'], options)).stdout).toMatch(/slots/i);
    expect(await run([at(COMMAND), '--site'], options)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Use sudo, or name a folder/),
    });
  });

  test('is told that a system-wide installation needs root', async () => {
    expect(await runAsOne()).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(/needs root/) });
  });

  test('is told of a folder that is shut, before anything changes', async () => {
    writeFiles(root, { 'etc/': '' });
    chmodSync(root, 0o777);
    chmodSync(at('etc'), 0o555);
    const { code, stderr } = await runAsOne('--root', root);
    expect([code, readdirSync(root)]).toEqual([1, ['etc']]);
    expect(stderr).toContain(`cannot write to the folder ${at('etc')}`);
  });
});

test.each([
  [['--bogus'], /unknown argument '--bogus'/],
  [['--root'], /--root needs a folder/],
  [['--root='], /--root needs a folder/],
  [['--root', "it's"], /cannot name a folder with quotes/],
  [['--uninstall'], /not installed/],
])('%j is refused', async (args, message) => {
  const cwd = dirname(root);
  expect(await tryInstall(args, { cwd })).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(message) });
  expect(readdirSync(cwd)).toEqual([]);
});
