import { fork } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { inLanes } from '../../harness/lanes';
import { atRest } from '../../harness/rest';
import type { Workspace } from '../../harness/run-tool';
import { totalPss } from './footprint';
import { milliseconds } from './load';

/** How often a second this machine can fork an empty script and see it exit, with every core kept busy. */
export async function forkRate({ folder }: Workspace, seconds: number): Promise<number> {
  const script = `${folder}/empty.js`;
  writeFileSync(script, '');
  const deadline = performance.now() + seconds * 1000;
  let exits = 0;
  const forkOne = (): Promise<number> => once(fork(script, { env: {} }), 'exit').then(() => exits++);
  const time = await milliseconds(() =>
    inLanes(2 * availableParallelism(), () => performance.now() < deadline && forkOne()),
  );
  return (exits * 1000) / time;
}

/** The memory of Node processes that do nothing but stay alive. */
export async function idlePss(workspace: Workspace, count: number): Promise<number> {
  const script = `${workspace.folder}/idle.js`;
  writeFileSync(script, 'setTimeout(() => {}, 60_000);');
  const processes = Array.from({ length: count }, () => workspace.start([process.execPath, script]));
  const pids = processes.map(({ pid }) => pid);
  await atRest(() => pids);
  const pss = totalPss(pids);
  await Promise.all(processes.map((idler) => idler.kill()));
  return pss;
}
