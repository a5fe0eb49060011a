import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { scratch } from './files';

function canOpen(device) {
  try {
    closeSync(openSync(device, 'r+'));
    return true;
  } catch {
    return false;
  }
}

/** Not asked of the product, whose broken call would skip the tests that should find it. */
function hasLandlock() {
  const program = `${scratch()}/landlock`;
  const input = '#include <unistd.h>\nint main(void) { return syscall(444, NULL, 0, 1) < 1; }';
  execFileSync('cc', ['-x', 'c', '-', '-o', program], { input });
  return spawnSync(program).status !== 1;
}

/** All that a test may need of the machine, and how to tell whether it is there. */
const HAS = {
  root: () => process.getuid() === 0,
  mounts: () => spawnSync('unshare', ['--mount', 'mount', '-t', 'tmpfs', 'none', scratch()]).status === 0,
  FUSE: () => canOpen('/dev/fuse'),
  'loop-devices': () => canOpen('/dev/loop-control'),
  Landlock: hasLandlock,
  IPv6: () => existsSync('/proc/net/if_inet6') && readFileSync('/proc/net/if_inet6', 'utf8').includes(' lo'),
  'privileged-ports': () => Number(readFileSync('/proc/sys/net/ipv4/ip_unprivileged_port_start', 'utf8')) > 80,
};

/**
 * The one way to skip: `needs('root', 'FUSE').test(...)`, or `.describe(...)`, each also with `.each`.
 * Once NASMSERVER_LACKS is set, as it is in CI, a lack that it does not name fails the test instead.
 */
export function needs(...features) {
  const lacking = features.filter((feature) => !HAS[feature]());
  if (lacking.length === 0) return { test, describe };

  const declared = process.env.NASMSERVER_LACKS?.split(',') ?? lacking;
  const undeclared = lacking.filter((feature) => !declared.includes(feature));
  if (undeclared.length === 0) return { test: test.skip, describe: describe.skip };

  const fail = () => {
    throw new Error(`This machine lacks what the test needs. To skip it, add to NASMSERVER_LACKS: ${undeclared}`);
  };
  const failing = (name) => test(name, fail);
  failing.each = (table) => (name) => test.each(table)(name, fail);
  return { test: failing, describe: failing };
}

export const testAsRoot = needs('root').test;
