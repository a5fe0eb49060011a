import { execFileSync } from 'node:child_process';
import { scratch, TestServer } from '../support';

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
  },
  600_000,
);
