import { setTimeout as sleep } from 'node:timers/promises';
import { cpuTicks, memoryMiB } from '../../harness/processes';
import type { ServerProcess } from '../../harness/server-process';

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

export function totalPss(pids: number[]): number {
  return sum(pids.map((pid) => memoryMiB(pid, 'Pss')));
}

/** Milliseconds of CPU that some processes use in a stretch of time, to the kernel's tick of 10 ms. */
export async function cpuUsed(pids: number[], duringMs: number): Promise<number> {
  const before = sum(pids.map(cpuTicks));
  await sleep(duringMs);
  return (sum(pids.map(cpuTicks)) - before) * 10;
}

/** The highest resident size that any worker reaches during some work. A worker may exit, so it is sampled. */
export async function workerPeak(server: ServerProcess, work: () => Promise<void>): Promise<number> {
  let peak = 0;
  const sampler = setInterval(() => {
    peak = Math.max(peak, ...server.workers.map((pid) => memoryMiB(pid, 'VmHWM')));
  }, 2);
  await work().finally(() => clearInterval(sampler));
  return peak;
}
