import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { inLanes } from '../../harness/lanes';
import { findPrograms } from '../../harness/programs';
import type { Workspace } from '../../harness/run-tool';
import { milliseconds } from './load';

/** How often a second Node can spawn an empty static program and see it exit, with every core kept busy. */
export async function spawnRate({ folder }: Workspace, seconds: number): Promise<number> {
  const program = `${folder}/empty`;
  execFileSync(findPrograms('cc').cc, ['-O2', '-static', '-x', 'c', '-', '-o', program], { input: 'int main() {}' });
  const deadline = performance.now() + seconds * 1000;
  let exits = 0;
  const spawnOne = (): Promise<number> =>
    once(spawn(program, { env: {}, stdio: 'ignore' }), 'exit').then(() => exits++);
  const time = await milliseconds(() =>
    inLanes(2 * availableParallelism(), () => performance.now() < deadline && spawnOne()),
  );
  return (exits * 1000) / time;
}
