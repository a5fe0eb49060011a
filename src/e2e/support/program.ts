import { cpSync, existsSync, readFileSync, realpathSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { builtFiles } from '../../harness/built-files';
import { NASMSERVER } from '../../harness/server-process';
import { toolchainFor } from '../../tools/build/toolchain';
import { scratch } from './files';

const isRoot = process.getuid() === 0;

const launcher = realpathSync(NASMSERVER);
/** The folder that holds the program under test. */
export const BUILT = [join(dirname(launcher), 'lib'), join(dirname(launcher), '../dist')].find(existsSync);

export const isSanitized = (worker = `${BUILT}/worker-${process.arch}`) => readFileSync(worker).includes('__asan_init');

/** For a test that links a worker of its own, which must be sanitized if the real one is. */
export const toolchainUnderTest = () => toolchainFor(process.arch, isSanitized());

export const INSTALLER = ['install', 'install.sh'].map((name) => join(dirname(NASMSERVER), name)).find(existsSync);

/** A copy of the program under test, for a test that damages or hides it. */
export function copyProgram() {
  const folder = scratch({ 'lib/': '' });
  const lib = join(folder, 'lib');
  for (const name of builtFiles(BUILT)) (name === 'node' ? symlinkSync : cpSync)(join(BUILT, name), join(lib, name));
  cpSync(launcher, join(folder, 'nasmserver'));
  return {
    folder,
    command: [join(folder, 'nasmserver')],
    nodeWorker: join(lib, 'worker.js'),
    sandboxedWorker: join(lib, `worker-${process.arch}`),
  };
}

/** The options that run a command without root's rights. */
export const WITHOUT_ROOT = isRoot ? { uid: 65534, gid: 65534 } : {};

/** Those options, and a program that such a user can read. */
export function asOrdinaryUser() {
  return { command: isRoot ? copyProgram().command : [NASMSERVER], ...WITHOUT_ROOT };
}

export function withFileLimit(limit) {
  return { command: ['sh', '-c', `ulimit -n ${limit} && exec "$@"`, 'sh', NASMSERVER] };
}
