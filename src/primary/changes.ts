import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/config';
import { describeRoot, describeSettings, describeSite, formatValue } from '../config/describe';
import { exposuresOf } from '../config/exposures';
import { hasPassword } from '../config/sites';
import type { Logger } from '../log/logger';
import type { Snapshot } from './snapshot';

/** Tells the owner what is in force: all of it at the start, and after a reload what has changed. */
export function reportChanges({ config, limits }: Snapshot, previous: Snapshot | undefined, log: Logger): void {
  const { workers, sites, settings } = config;
  const oldSites = new Set(previous?.config.sites.map(describeSite));
  if (workers.summary !== previous?.config.workers.summary) log[workers.fallsShort ? 'warn' : 'info'](workers.summary);
  if (config.isSizedByMemory && limits.slots !== previous?.limits.slots)
    log.info(`Serving up to ${limits.slots} requests at once, going by the memory. MAX_REQUESTS sets another number.`);
  for (const line of sites.map(describeSite)) if (!oldSites.has(line)) log.info(line);
  for (const line of describeSettings(settings)) log.debug(line);
  if (limits.shortage) log.warn(limits.shortage);
  if (previous) reportExposures(previous.config, config, log);
}

function reportExposures(old: Config, config: Config, log: Logger): void {
  const { settings, sources } = config;
  const known = new Set(exposuresOf(old));
  for (const exposure of exposuresOf(config)) if (!known.has(exposure)) log.warn(exposure);
  const earlier = new Map(old.sources.map((source) => [source.file, source.settings]));
  for (const [index, source] of sources.entries()) {
    const before = earlier.get(source.file);
    if (before && hasPassword(before) && !hasPassword(source.settings)) {
      log.warn(`Authentication is now off${index === 0 ? '' : ` in ${source.file}`}.`);
    }
  }
  if (settings.DOCUMENT_ROOT !== old.settings.DOCUMENT_ROOT) {
    log.announce(`Now serving ${describeRoot(settings)}, in place of ${describeRoot(old.settings)}`);
  }
  if (!isDeepStrictEqual(settings.VIRTUAL_HOSTS, old.settings.VIRTUAL_HOSTS)) {
    log.announce(`Now serving VIRTUAL_HOSTS=${formatValue(settings.VIRTUAL_HOSTS)}`);
  }
}
