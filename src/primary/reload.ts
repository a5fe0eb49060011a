import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/config';
import { describeRoot, formatValue } from '../config/describe';
import { hasPassword } from '../config/sites';
import { reason, UserError } from '../core/errors';
import type { Logger } from '../log/logger';
import type { Context } from './context';

/**
 * Loads the config again and has `apply` put it in force, or keeps the old one if either fails. Gives whether workers
 * would see a change.
 */
export async function reload(
  context: Context,
  load: (previous: Config) => Promise<Config>,
  apply: (config: Config) => Promise<void>,
): Promise<boolean> {
  const { log, config: old } = context;
  const before = whatWorkersSee(context);
  try {
    const config = await load(old);
    await apply(config);

    reportChanges(old, config, log);
    log.info('Reloaded the configuration');
    return !isDeepStrictEqual(whatWorkersSee(context), before);
  } catch (error) {
    for (const problem of error instanceof UserError ? error.problems : [reason(error)]) log.error(problem);
    // logrotate counts on the log being reopened, whatever state the config is in.
    log.configure(old.settings);
    log.error('The reload failed. The previous configuration stays in force.');
    return false;
  }
}

function whatWorkersSee({ config, workerSettings }: Context): unknown {
  const { sources, workers, layout, certificates } = config;
  return [sources.map((it) => it.settings), workers, layout, certificates.map((it) => it.hosts), workerSettings];
}

function reportChanges(
  { settings: old, sources: oldSources }: Config,
  { settings, sources }: Config,
  log: Logger,
): void {
  const earlier = new Map(oldSources.map((source) => [source.file, source]));
  for (const [index, { file, settings }] of sources.entries()) {
    const before = earlier.get(file);
    if (before && hasPassword(before.settings) && !hasPassword(settings)) {
      log.warn(`Authentication is now off${index === 0 ? '' : ` in ${file}`}.`);
    }
  }
  if (settings.DOCUMENT_ROOT !== old.DOCUMENT_ROOT) {
    log.announce(`Now serving ${describeRoot(settings)}, in place of ${describeRoot(old)}`);
  }
  if (!isDeepStrictEqual(settings.VIRTUAL_HOSTS, old.VIRTUAL_HOSTS)) {
    log.announce(`Now serving VIRTUAL_HOSTS=${formatValue(settings.VIRTUAL_HOSTS)}`);
  }
}
