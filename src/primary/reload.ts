import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/config';
import { reason, UserError } from '../errors';
import type { Context } from './context';

/** Loads the config again, or keeps the old one if the new one is broken. Returns whether anything changed. */
export function reload(context: Context, load: () => Config): boolean {
  const { log, config: old, workerSettings } = context;
  try {
    const loaded = load();
    // An editor empties a file before it writes. The defaults would drop the password and serve another folder.
    if (loaded.isFileEmpty && !old.isFileEmpty) {
      throw new UserError(`${loaded.file} is empty. If you mean to go back to the defaults, restart the server.`);
    }
    const { PORT, BIND_ADDRESS } = old.settings;
    const config = { ...loaded, settings: { ...loaded.settings, PORT, BIND_ADDRESS } };
    context.apply(config);

    if (loaded.settings.PORT !== PORT || loaded.settings.BIND_ADDRESS !== BIND_ADDRESS) {
      log.warn('A change of PORT or BIND_ADDRESS takes effect at the next start.');
    }
    if (old.settings.AUTH_USER && !config.settings.AUTH_USER) log.warn('Authentication is now off.');
    log.info('Reloaded the configuration');
    return !isDeepStrictEqual([config, context.workerSettings], [old, workerSettings]);
  } catch (error) {
    for (const problem of error instanceof UserError ? error.problems : [reason(error)]) log.error(problem);
    // logrotate counts on the log being reopened, whatever state the config is in.
    log.configure(old.settings);
    log.error('The reload failed. The previous configuration stays in force.');
    return false;
  }
}
