import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, realpathSync, renameSync } from 'node:fs';
import { resolve } from 'node:path';
import { childrenOf, procFile } from '../../harness/processes';
import { findPrograms } from '../../harness/programs';
import { basic, cleanUp, LARGE, needs, run, scratch, TestServer, until } from '../support';

const programs = findPrograms('podman', 'runc', 'mmdebstrap');
const LIMITS = ['--network=host', '--pull=never', '--ulimit', 'nofile=4096:4096', '--ulimit', 'nproc=4096:4096'];
const LOOPBACK = ['-e', 'BIND_ADDRESS=127.0.0.1', '-e', 'PORT=0'];
const LOCKED_DOWN = ['--read-only', '--read-only-tmpfs=false', '--cap-drop=all', '--security-opt=no-new-privileges'];

/** Debian 12 with this machine's Node. The one that builds also gets a compiler, and this machine's npm and its trust. */
function baseTarball(canBuild) {
  const tarball = resolve(`dist/cache/base-${canBuild ? 'build' : 'run'}-${process.version}.tar`);
  if (existsSync(tarball)) return tarball;

  const output = (...command) => execFileSync('sh', ['-c', ...command], { encoding: 'utf8' }).trim();
  const npm = resolve(realpathSync(output('command -v npm')), '../..');
  const trust = '/etc/ssl/certs/ca-certificates.crt';
  const hooks = [`upload ${process.execPath} /usr/local/bin/node`, 'chmod 755 "$1/usr/local/bin/node"'];
  if (canBuild) {
    hooks.push(
      `cp -R ${npm} "$1/opt/npm" && ln -s /opt/npm/bin/npm-cli.js "$1/usr/local/bin/npm"`,
      `upload ${trust} /opt/trust.crt`,
      // These tests are about the image, so they spare QuickJS the optimizer's minute.
      `printf '#!/bin/sh\\nexec gcc "$@" -O0\\n' | install /dev/stdin "$1/usr/local/bin/cc"`,
    );
    hooks.push(
      `printf 'cafile=/opt/trust.crt\\nregistry=%s\\n' '${output('npm config get registry')}' >"$1/root/.npmrc"`,
    );
  }
  const partial = tarball.replace(/tar$/, 'partial.tar');
  const include = `--include=libstdc++6,libatomic1${canBuild ? ',gcc,libc6-dev' : ''}`;
  const options = ['--quiet', '--variant=essential', include, ...hooks.map((hook) => `--customize-hook=${hook}`)];
  execFileSync(programs.mmdebstrap, [...options, 'bookworm', partial], { stdio: 'pipe' });
  renameSync(partial, tarball);
  return tarball;
}

needs('root').describe('the container image', () => {
  let podman;
  const mustRun = async (...args) => {
    const result = await run([...podman, ...args]);
    expect(result).toMatchObject({ code: 0 });
    return result.stdout;
  };

  beforeAll(async () => {
    const store = scratch();
    podman = [
      programs.podman,
      '--root',
      `${store}/root`,
      '--runroot',
      `${store}/run`,
      '--runtime',
      programs.runc,
      '--cgroup-manager=cgroupfs',
      '--events-backend=none',
    ];
    cleanUp(() => {
      for (const args of ['rm --all --force --time=0', 'rmi --all --force'])
        execFileSync(podman[0], [...podman.slice(1), ...args.split(' ')]);
    });
    await mustRun('import', baseTarball(true), 'localhost/build');
    await mustRun('import', baseTarball(false), 'localhost/run');
    const bases = ['--build-arg', 'BUILD_IMAGE=localhost/build', '--build-arg', 'RUN_IMAGE=localhost/run'];
    await mustRun('build', ...LIMITS, ...bases, '--tag', 'localhost/nasmserver', '.');
  }, 1_200_000);

  async function start(name, options, args = [], cwd = undefined) {
    const command = [
      ...podman,
      'run',
      '--name',
      name,
      ...LIMITS,
      ...LOOPBACK,
      ...LOCKED_DOWN,
      ...options,
      'localhost/nasmserver',
      ...args,
    ];
    return new TestServer(command, { cwd }).listening();
  }

  test('serves the welcome page from sandboxed workers, read-only and with no rights, and holds the licence', async () => {
    const server = await start('plain', []);
    expect((await server.get('/')).text).toContain('nasmserver is running');
    expect(server.stdout + server.stderr).toMatch(/Workers: sandboxed \(not root, .*seccomp/);

    const primary = Number(await mustRun('inspect', '--format', '{{.State.Pid}}', 'plain'));
    expect(procFile(primary, 'status')).toMatch(/^Uid:\t65534\t.*^NSpid:\t\d+\t1$.*^CapEff:\t0+$/ms);
    await until(() => childrenOf(primary).some((pid) => procFile(pid, 'comm').startsWith('worker-')));
    expect(readFileSync(`/proc/${primary}/root/opt/nasmserver/LICENSE`, 'utf8')).toContain(
      'the nasmserver contributors',
    );
    expect(existsSync(`/proc/${primary}/root/opt/nasmserver/lib/licenses/quickjs-ng.txt`)).toBe(true);
    await mustRun('stop', 'plain');
    expect(await server.exited).toBe(0);
  });

  test('serves /var/www/html by the config that -e names, and lets a download finish at a stop', async () => {
    const dir = scratch({
      'www/index.html': 'mine',
      'www/large': Buffer.alloc(LARGE),
      config: 'AUTH_USER=ada\nAUTH_PASSWORD=x\nAUTH_EXCEPT=/large',
    });
    const mounts = ['-v', `${dir}/www:/var/www/html:ro`, '-v', `${dir}/config:/config.env:ro`];
    const server = await start('mine', mounts, ['-e', '/config.env'], dir);
    expect([await server.status('/'), (await server.get('/', basic('ada', 'x'))).text]).toEqual([401, 'mine']);

    const { client } = await server.occupySlot();
    const stopped = mustRun('stop', '--time=50', 'mine');
    await server.logged(/Stopping/);
    expect((await client.finish()).body.length).toBe(LARGE);
    await stopped;
    expect(await server.exited).toBe(0);
  });
});
