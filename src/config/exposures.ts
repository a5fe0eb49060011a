import { plainAddress } from '../core/http/address';
import type { Config } from './config';
import { hasPassword, placesOf } from './sites';

/** What a config publishes that its owner may not mean to. These are said last, where nobody misses them. */
export function exposuresOf({ settings, sites, defaultRoot }: Config): string[] {
  const isLoopback = /^(127\.|::1$)/.test(plainAddress(settings.BIND_ADDRESS));
  if (isLoopback && !settings.USE_X_REAL_IP && !settings.REAL_IP_HEADER) return [];
  const [audience, orLocal] = isLoopback
    ? ['all who come through the proxy', '']
    : ['the network', ', or add --bind localhost for this machine only'];

  const listed = sites.filter(({ source }) => source.settings.DIRECTORY_LISTING && !hasPassword(source.settings));
  const exposures = listed.map(
    (site) =>
      `There is no password, so ${audience} can list and read all of ${site.root} at ${placesOf(site)[0]}. ` +
      `Set AUTH_USER and AUTH_PASSWORD (sudo drops variables that come before it)${orLocal}.`,
  );
  if (defaultRoot?.isWorkingDirectory) {
    exposures.push(
      `No folder was named, so this publishes the working directory, ${defaultRoot.path}, to ${audience}. ` +
        `Name the folder that you mean${orLocal}.`,
    );
  }
  return exposures;
}
