import { execFileSync } from 'node:child_process';
import { needs, scratch } from '../support';

const program = `${scratch()}/kernel`;
execFileSync('cc', ['-Wall', '-Wextra', '-Werror', `${__dirname}/kernel.c`, '-o', program]);

export const testWithLandlock = needs('Landlock').test;

/** What to put before a command, to run it as a kernel without that feature would. */
export function lacking(feature) {
  return [program, feature];
}
