import { setTimeout as sleep } from 'node:timers/promises';
import { cpuTicks } from './processes';
import { until } from './until';

const REST_MS = 200;

/** Resolves once the processes have stopped using the CPU. */
export async function atRest(pids: () => number[]): Promise<void> {
  const snapshot = (): string =>
    pids()
      .map((pid) => `${pid}:${cpuTicks(pid)}`)
      .join();
  await until(async () => snapshot() === (await sleep(REST_MS).then(snapshot)));
}
