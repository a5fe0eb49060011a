import type { Config } from '../config/config';
import type { Logger } from '../log/logger';
import { Context } from './context';
import { Primary } from './primary';

/** Time for killed workers to be reaped and their requests logged. */
const REAP_GRACE_MS = 200;

/** Serves until a signal says to stop. */
export function run(load: (previous?: Config) => Promise<Config>, log: Logger): Promise<void> {
  const primary = new Primary(new Context(log));
  return new Promise((resolve, reject) => {
    let stopping = false;
    const stop = (): void => {
      if (stopping) {
        primary.abort();
        setTimeout(resolve, REAP_GRACE_MS);
      } else {
        stopping = true;
        void primary.stop().then(resolve);
      }
    };

    // Each step waits for the one before. The handlers come first: unhandled, a signal during the start would end the
    // process, and look like a clean exit.
    let steps = Promise.resolve();
    const inTurn = (step: () => void | Promise<void>): void => void (steps = steps.then(step)).catch(reject);
    process.on('SIGINT', () => inTurn(stop));
    process.on('SIGTERM', () => inTurn(stop));
    process.on('SIGHUP', () => inTurn(() => primary.reload(load)));
    inTurn(async () => primary.start(await load()));
  });
}
