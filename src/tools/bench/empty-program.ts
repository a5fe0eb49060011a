import { execFile, execFileSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';
import { findPrograms } from '../../harness/programs';
import type { Workspace } from '../../harness/run-tool';

/** It gets a Node of its own. The benchmark's has grown large, and would fork far more slowly. */
const SPAWNER = `
  const [program, lanes, seconds] = process.argv.slice(1);
  const start = performance.now();
  let exits = 0;
  const next = () => {
    if (performance.now() - start > seconds * 1000) return;
    require('node:child_process').spawn(program, { env: {}, stdio: 'ignore' }).on('exit', () => (exits++, next()));
  };
  for (let lane = 0; lane < lanes; lane++) next();
  process.on('exit', () => console.log((exits * 1000) / (performance.now() - start)));`;

/** How often a second Node can spawn an empty static program and see it exit, with every core kept busy. */
export async function spawnRate({ folder }: Workspace, seconds: number): Promise<number> {
  const program = `${folder}/empty`;
  execFileSync(findPrograms('cc').cc, ['-O2', '-static', '-x', 'c', '-', '-o', program], { input: 'int main() {}' });
  const args = ['-e', SPAWNER, program, `${2 * availableParallelism()}`, `${seconds}`];
  return Number((await promisify(execFile)(process.execPath, args)).stdout);
}
