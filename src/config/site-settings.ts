import type { SiteSettings, Surroundings } from '../core/settings';
import { forWorkers, type SiteConfig } from './settings';
import { hasPassword, type Site } from './sites';

export const ERROR_STATUSES = [400, 401, 403, 404, 405] as const;

/** Without a root, it stands for the requests that no site covers. */
export type Served = Omit<Site, 'root'> & { root?: string };

/** All that a site's workers are told of it, for a visitor who may see it whole. */
export function siteSettings(
  { root, prefix, realm, source: { settings } }: Served,
  surroundings: Surroundings,
): SiteSettings {
  const pages = ERROR_STATUSES.map((status) => [status, errorPages(status, settings)] as const);
  return {
    ...forWorkers(settings, 'site'),
    AUTH_REALM: realm ?? settings.AUTH_REALM,
    headers: settings.headers,
    ...surroundings,
    root,
    prefix,
    access: root && hasPassword(settings) ? 'member' : 'open',
    errorPages: Object.fromEntries(pages.filter(([, paths]) => paths.length > 0)),
    hasPreset: settings.SITE_PRESET !== undefined,
    isGenerated: settings.SITE_PRESET === 'site' || settings.SITE_PRESET === 'spa',
  };
}

export function errorPages(status: (typeof ERROR_STATUSES)[number], settings: SiteConfig): string[] {
  const inFolder = settings.ERRORDOC_DIR && `${settings.ERRORDOC_DIR}/${status}.html`;
  return [settings[`ERRORDOC_${status}`], inFolder].filter((path) => path !== undefined);
}
