import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { nodeTarball } from '../../tools/bundle/node-runtime';
import { run, scratch, TestServer } from '../support';

const npm = (args, cwd, env = process.env) =>
  execFileSync('npm', ['--loglevel=error', ...args], { cwd, env, encoding: 'utf8' });

function tarball() {
  const folder = scratch();
  return `${folder}/${npm(['pack', '--ignore-scripts', '--pack-destination', folder], '.').trim().split('\n').at(-1)}`;
}

const GIT_URL = `git+file://${process.cwd()}`;

// Each install from git compiles QuickJS anew. These tests are about npm, so they spare it the optimizer's minute.
const QUICK_CC = `${scratch({ cc: `#!/bin/sh\nexec ${process.env.CC || 'cc'} "$@" -O0\n` })}/cc`;
chmodSync(QUICK_CC, 0o755);
const ENV = { ...process.env, CC: QUICK_CC };

async function expectSandboxedServer(command) {
  const cwd = scratch({ 'www/index.html': 'mine' });
  const env = { BIND_ADDRESS: '127.0.0.1', PORT: '0', SPARE_WORKERS: '1' };
  const server = await new TestServer([command], { cwd, env }).listening();
  expect((await server.get('/')).text).toBe('mine');
  expect(await server.stop()).toBe(0);
  expect(server.stdout + server.stderr).toContain('Workers: sandboxed');
}

/** A folder for PATH with that npm, and with the bundle's Node, since npm 12 does not run on Node 20. */
function toolsWithNpm(version) {
  const folder = scratch({ 'package.json': '{}' });
  npm(['install', '--no-audit', `npm@${version}`], folder);
  const tools = `${folder}/node_modules/.bin`;
  const node = nodeTarball(process.arch === 'x64' ? 'x64' : 'aarch64', 'dist/runtimes');
  execFileSync('tar', ['-xf', node, '-C', tools, '--strip-components=2', 'package/bin/node']);
  return tools;
}

test.each([
  ['the packed tarball', tarball],
  ['a git URL', () => GIT_URL],
])(
  'npm installs a working command from %s',
  async (_, source) => {
    const cwd = scratch({ 'package.json': '{ "type": "module" }' });
    npm(['install', '--no-audit', '--allow-git=root', source()], cwd, ENV);
    await expectSandboxedServer(`${cwd}/node_modules/.bin/nasmserver`);
  },
  600_000,
);

// The versions are fixed because they differ: only the first passes --global on to the install in its clone.
test.each([
  ['11.19.1', []],
  ['12.2.3', ['--allow-git=root']],
])(
  'npm %s installs a global command from a git URL, which outlives the clone',
  async (version, flags) => {
    const [prefix, cache] = [scratch(), scratch()];
    const options = { cwd: prefix, env: { ...ENV, PATH: `${toolsWithNpm(version)}:${process.env.PATH}` } };
    const globally = (...args) => run(['npm', ...args, '-g', '--prefix', prefix, '--cache', cache], options);
    expect((await globally('--version')).stdout.trim()).toBe(version);
    expect(await globally('install', ...flags, GIT_URL)).toMatchObject({ code: 0 });

    // The clone is made in the cache.
    rmSync(`${cache}/_cacache`, { recursive: true });
    await expectSandboxedServer(`${prefix}/bin/nasmserver`);
    expect(readdirSync(`${prefix}/lib/node_modules`)).toEqual(['nasmserver']);
    expect(await globally('ls', '--all')).toMatchObject({ code: 0 });
  },
  600_000,
);

test.each([
  ['no compiler', 'no-such-compiler', /the C compiler "no-such-compiler" is not installed/],
  ['a compiler that fails', 'cc -include absent.h', /absent\.h/],
])(
  'with %s, a checkout builds, says so and serves from Node workers',
  async (_, CC, cause) => {
    const cwd = scratch();
    execFileSync('git', ['clone', '--quiet', '.', cwd]);
    const options = { cwd, env: { ...process.env, CC } };
    const { code, stderr } = await run(['npm', 'ci'], options);
    expect([code, stderr]).toEqual([0, expect.stringMatching(cause)]);
    expect(stderr).toContain('will use Node workers');
    expect((await run(['npm', 'run', 'bundle'], options)).code).toBe(1);

    const env = { BIND_ADDRESS: '127.0.0.1', PORT: '0', SPARE_WORKERS: '1' };
    const server = await new TestServer(['./nasmserver'], { cwd, env }).listening();
    await server.warning(/Workers: Node, not confined, because the sandboxed worker is not built/);
    expect((await server.get('/')).text).toContain('nasmserver is running');
  },
  600_000,
);
