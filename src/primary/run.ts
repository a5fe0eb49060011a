import type { Config } from '../config/config';
import type { Logger } from '../log/logger';
import { Context } from './context';
import { listen } from './listener';
import { Primary } from './primary';

/** Time for killed workers to be reaped and their requests logged. */
const LAST_WORDS_MS = 200;

/** Serves until a signal says to stop. */
export function run(load: (previous?: Config) => Config, log: Logger): Promise<void> {
  return new Promise((resolve, reject) => {
    let stopping = false;
    const stop = (primary: Primary): void => {
      if (stopping) {
        primary.abort();
        setTimeout(resolve, LAST_WORDS_MS);
      } else {
        stopping = true;
        void primary.stop().then(resolve);
      }
    };

    // These come first. Unhandled, a signal during the start would end the process, and look like a clean exit.
    const onSignal = (name: string, act: (primary: Primary) => void): unknown =>
      process.on(name, () => void started.then(act, () => {}));
    onSignal('SIGINT', stop);
    onSignal('SIGTERM', stop);
    onSignal('SIGHUP', (primary) => primary.reload(load));

    const started = start(load, log);
    started.catch(reject);
  });
}

async function start(load: () => Config, log: Logger): Promise<Primary> {
  const config = load();
  const server = await listen(config.settings);
  return new Primary(new Context(log, config), server);
}
