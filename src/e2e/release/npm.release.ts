import { execFileSync } from 'node:child_process';
import { run, scratch, TestServer } from '../support';

const npm = (args, cwd) => execFileSync('npm', ['--loglevel=error', ...args], { cwd, encoding: 'utf8' });

function tarball() {
  const folder = scratch();
  return `${folder}/${npm(['pack', '--ignore-scripts', '--pack-destination', folder], '.').trim().split('\n').at(-1)}`;
}

test.each([
  ['the packed tarball', tarball],
  ['a git URL', () => `git+file://${process.cwd()}`],
])(
  'npm installs a working command from %s',
  async (_, source) => {
    const cwd = scratch({ 'package.json': '{ "type": "module" }', 'www/index.html': 'mine' });
    npm(['install', '--no-audit', source()], cwd);
    const env = { BIND_ADDRESS: '127.0.0.1', PORT: '0', SPARE_WORKERS: '1' };
    const server = await new TestServer([`${cwd}/node_modules/.bin/nasmserver`], { cwd, env }).listening();
    expect((await server.get('/')).text).toBe('mine');
    expect(await server.stop()).toBe(0);
    expect(server.stdout + server.stderr).toContain('Workers: sandboxed');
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
