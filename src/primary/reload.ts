import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/config';
import { describeRoot, formatValue } from '../config/describe';
import { reason, UserError } from '../errors';
import type { Context } from './context';

/** Loads the config again, or keeps the old one if the new one is broken. Returns whether anything changed. */
export function reload(context: Context, load: (previous: Config) => Config): boolean {
  const { log, config: old, workerSettings } = context;
  try {
    const loaded = load(old);
    const { PORT, BIND_ADDRESS } = old.settings;
    const config = { ...loaded, settings: { ...loaded.settings, PORT, BIND_ADDRESS } };
    context.apply(config);

    if (loaded.settings.PORT !== PORT || loaded.settings.BIND_ADDRESS !== BIND_ADDRESS) {
      log.warn('A change of PORT or BIND_ADDRESS takes effect at the next start.');
    }
    if (old.settings.AUTH_USER && !config.settings.AUTH_USER) log.warn('Authentication is now off.');
    const { DOCUMENT_ROOT, VIRTUAL_HOSTS } = config.settings;
    if (DOCUMENT_ROOT !== old.settings.DOCUMENT_ROOT) {
      log.announce(`Now serving ${describeRoot(config.settings)}, in place of ${describeRoot(old.settings)}`);
    }
    if (!isDeepStrictEqual(VIRTUAL_HOSTS, old.settings.VIRTUAL_HOSTS)) {
      log.announce(`Now serving VIRTUAL_HOSTS=${formatValue(VIRTUAL_HOSTS)}`);
    }
    log.info('Reloaded the configuration');
    return !isDeepStrictEqual(
      [config.settings, config.workers, context.workerSettings],
      [old.settings, old.workers, workerSettings],
    );
  } catch (error) {
    for (const problem of error instanceof UserError ? error.problems : [reason(error)]) log.error(problem);
    // logrotate counts on the log being reopened, whatever state the config is in.
    log.configure(old.settings);
    log.error('The reload failed. The previous configuration stays in force.');
    return false;
  }
}
