import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 5;

/** Waits for something that raises no event, such as a change in /proc, and gives the first truthy result. */
export async function until<T>(look: () => T | Promise<T>, limitMs = 30_000): Promise<NonNullable<T>> {
  const deadline = performance.now() + limitMs;
  for (;;) {
    const result = await look();
    if (result) return result;
    if (performance.now() > deadline) throw new Error(`Still not true after ${limitMs} ms: ${look.toString()}`);
    await sleep(POLL_MS);
  }
}
