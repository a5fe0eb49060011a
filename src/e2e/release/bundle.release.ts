import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, readlinkSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { dependencies } from '../../../package.json';
import { findPrograms } from '../../harness/programs';
import { run, scratch, TestServer } from '../support';

const programs = findPrograms('unzip', 'systemd-analyze');
const [NATIVE, FOREIGN] = process.arch === 'x64' ? ['x64', 'aarch64'] : ['aarch64', 'x64'];
const ELF_MACHINES = { x64: 62, aarch64: 183 };

const LINKED_IN = ['quickjs-ng', 'zlib', 'glibc', 'LGPL-2.1', 'libgcc', 'GPL-3'];

const bundles = {};
beforeAll(() => {
  for (const architecture of [NATIVE, FOREIGN]) {
    // Node would read the bundle's code as ES modules, if it went by this package.json.
    bundles[architecture] = `${scratch({ 'package.json': '{ "type": "module" }' })}/my site`;
    const zip = resolve(`dist/release/nasmserver-linux-${architecture}.zip`);
    execFileSync(programs.unzip, ['-q', zip, '-d', bundles[architecture]]);
  }
});

test('SHA256SUMS vouches for both bundles', async () => {
  const { stdout } = await run(['sha256sum', '--check', 'SHA256SUMS'], { cwd: 'dist/release' });
  expect(stdout).toBe('nasmserver-linux-aarch64.zip: OK\nnasmserver-linux-x64.zip: OK\n');
});

test.each([NATIVE, FOREIGN])(
  'the %s bundle holds its own Node and worker, and the licence of all that it carries',
  (name) => {
    const bundle = bundles[name];
    expect(readdirSync(bundle).join(' ')).toBe('LICENSE docs env.example install instructions.txt lib nasmserver www');
    const programs = readdirSync(`${bundle}/lib`).filter((file) => /^(node|worker-.*)$/.test(file));
    const machines = programs.map((file) => readFileSync(`${bundle}/lib/${file}`).readUInt16LE(18));
    expect(machines).toEqual([ELF_MACHINES[name], ELF_MACHINES[name]]);

    const code = ['cli', 'worker', 'hasher', 'loader']
      .map((file) => readFileSync(`${bundle}/lib/${file}.js`, 'utf8'))
      .join();
    // Of mime, only the table is carried.
    const carried = new Set([...code.match(/(?<=^\/\/ node_modules\/)[^/]+/gm), 'mime']);
    expect([...carried].sort()).toEqual(Object.keys(dependencies));
    expect(readdirSync(`${bundle}/lib/licenses`)).toEqual(
      [...carried, 'node', ...LINKED_IN].sort().map((file) => `${file}.txt`),
    );
  },
);

test('it serves the welcome page from a path with spaces, through a symlink, with nothing on PATH', async () => {
  const bundle = bundles[NATIVE];
  const link = `${scratch()}/link`;
  symlinkSync(`${bundle}/nasmserver`, link);
  const env = { PATH: '/nonexistent', BIND_ADDRESS: '127.0.0.1', PORT: '0', SPARE_WORKERS: '1' };
  const server = await new TestServer([link], { cwd: bundle, env }).listening();

  expect((await server.get('/')).text).toContain('nasmserver is running');
  expect(readlinkSync(`/proc/${server.pid}/exe`)).toBe(`${bundle}/lib/node`);
  expect(await server.stop()).toBe(0);
  expect(server.stdout + server.stderr).toContain('Workers: sandboxed');
});

test('on the wrong architecture, the launcher and the installer say so and change nothing', async () => {
  const root = scratch();
  for (const command of [['./nasmserver'], ['./install', '--root', root]]) {
    const { code, stderr } = await run(command, { cwd: bundles[FOREIGN] });
    expect([code, stderr]).toEqual([1, expect.stringMatching(/This bundle is for \w+, but this machine is \w+/)]);
  }
  expect(readdirSync(root)).toEqual([]);
});

test('systemd finds no fault with the unit', async () => {
  const root = `${scratch()}/a root`;
  await run([`${bundles[NATIVE]}/install`, '--root', root]);
  const cwd = `${root}/etc/systemd/system`;
  const verdict = await run([programs['systemd-analyze'], 'verify', './nasmserver.service'], { cwd });
  expect(verdict).toEqual({ code: 0, stdout: '', stderr: '' });
});
