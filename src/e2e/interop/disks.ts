import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { isStopped, signal } from '../../harness/processes';
import { findPrograms } from '../../harness/programs';
import { ServerProcess } from '../../harness/server-process';
import { cleanUp, until } from '../support';

/** Gives a function that unmounts it. */
export function mount(point, ...args) {
  mkdirSync(point, { recursive: true });
  execFileSync('mount', [...args, point]);
  cleanUp(() => spawnSync('umount', ['--lazy', point]));
  return () => execFileSync('umount', [point]);
}

/** Shows a folder through a FUSE daemon, as a network share would. Nothing is cached, so each call asks the daemon. */
export async function mountRemote(folder, point) {
  mkdirSync(point, { recursive: true });
  const options = 'attr_timeout=0,entry_timeout=0,negative_timeout=0';
  const daemon = new ServerProcess([findPrograms('bindfs').bindfs, '-d', '-o', options, folder, point]);
  cleanUp(() => daemon.kill().then(() => spawnSync('umount', ['--lazy', point])));
  await until(() => readFileSync('/proc/self/mountinfo', 'utf8').includes(` ${point} `));
  const recover = () => signal(daemon.pid, 'SIGCONT');
  return {
    daemon,
    recover,
    logged: (pattern) => until(() => pattern.test(daemon.stderr)),
    async hang() {
      // What waits for this disk may not be able to die before it recovers.
      cleanUp(recover);
      signal(daemon.pid, 'SIGSTOP');
      // A thread that has yet to stop could still take a call, whose caller would then outlive SIGKILL.
      await until(() => isStopped(daemon.pid));
    },
  };
}

/** Gives a loop device for the image. */
export function attachImage(image) {
  const { losetup } = findPrograms('losetup');
  const device = execFileSync(losetup, ['--find', '--show', image], { encoding: 'utf8' }).trim();
  cleanUp(() => execFileSync(losetup, ['--detach', device]));
  return device;
}
