import { execFileSync, spawnSync } from 'node:child_process';
import { BUILT, scratch } from '../support';

const trial = spawnSync(`${BUILT}/worker-${process.arch}`, ['Landlock'], { encoding: 'utf8' });
export const hasLandlock = !/not (implemented|supported)/.test(trial.stderr);
export const testWithLandlock = hasLandlock ? test : test.skip;

/** What to put before a command, to run it as a kernel without that layer would. */
export function lacking(layer) {
  const program = `${scratch()}/lacking`;
  execFileSync('cc', ['-Wall', '-Wextra', '-Werror', `${__dirname}/lacking.c`, '-o', program]);
  return [program, layer];
}
