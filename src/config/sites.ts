import type { Wording } from './env-file';
import type { Findings } from './findings';
import type { Settings, SiteConfig } from './settings';

/** The main config or a site file. */
export interface Source {
  /** Absolute. The main config may have no file. */
  file?: string;
  wording: Wording;
  /** In a site file's, the server's keys have their defaults and mean nothing. */
  settings: Settings;
}

/** One folder, served at one place. The hosts of VIRTUAL_HOSTS are sites that share the main config as their source. */
export interface Site {
  /** None means any. */
  hosts: string[];
  /** Empty, or a decoded path with no trailing slash. */
  prefix: string;
  root: string;
  source: Source;
  /** In place of the default one. */
  realm?: string;
}

export function hasPassword({ AUTH_USER, AUTH_FILE }: SiteConfig): boolean {
  return AUTH_USER !== undefined || AUTH_FILE !== undefined;
}

/** The files of one config that no client may have. */
export function secretsOf({ file, settings }: Source): string[] {
  return [file, settings.TLS_KEY_FILE, settings.AUTH_FILE].filter((path) => path !== undefined);
}

/** The main config comes first. */
export function resolveSites(sources: Source[], { errors }: Findings): Site[] {
  const sites = sources.flatMap((source) => {
    const { DOCUMENT_ROOT, VIRTUAL_HOSTS, SITE_HOSTS, SITE_PREFIX: prefix = '' } = source.settings;
    const virtual = VIRTUAL_HOSTS.map(([host, root]) => ({ hosts: [host], prefix, root, source }));
    return DOCUMENT_ROOT
      ? [{ hosts: [...new Set(SITE_HOSTS)], prefix, root: DOCUMENT_ROOT, source }, ...virtual]
      : virtual;
  });

  const places = new Map<string, Site>();
  for (const site of sites) {
    for (const place of placesOf(site)) {
      const other = places.get(place);
      places.set(place, site);
      if (!other) continue;
      const both = [other, site].map(({ root, source }) => `${root} (${nameOf(source)})`).join(' and ');
      const text = `Two sites answer at ${place}: ${both}. Give one another SITE_HOSTS or SITE_PREFIX.`;
      errors.push({ text, origin: ['SITE_FILES', 'SITE_HOSTS'] });
    }
  }
  return withOwnRealms(sites, sources[0]!);
}

/** A browser keeps one login for each realm of a host, and would try one site's password on the other. */
function withOwnRealms(sites: Site[], main: Source): Site[] {
  const guarded = sites.filter(({ source }) => hasPassword(source.settings));
  const sharesHost = (a: Site, b: Site): boolean =>
    a.hosts.some((host) => b.hosts.includes(host)) ||
    (a.hosts.length === 0 && (b.hosts.length === 0 || b.prefix !== ''));
  return sites.map((site) => {
    const { source, hosts, prefix } = site;
    const isUnnamed = source !== main && !source.wording.lines.some(([key, value]) => key === 'AUTH_REALM' && value);
    const isShared = (other: Site): boolean => other !== site && (sharesHost(site, other) || sharesHost(other, site));
    return isUnnamed && guarded.includes(site) && guarded.some(isShared)
      ? { ...site, realm: `${hosts[0] ?? ''}${prefix}/` }
      : site;
  });
}

/** Where a site answers, for people. */
export function placesOf({ hosts, prefix }: Pick<Site, 'hosts' | 'prefix'>): string[] {
  return hosts.length > 0 ? hosts.map((host) => `${host}${prefix}/`) : [`${prefix}/ on any host`];
}

export function nameOf({ file }: Source): string {
  return file ?? 'the main site';
}
