import type { Config } from '../../config/config';
import { mountOf } from '../../config/mounts';
import { type Served, siteSettings } from '../../config/site-settings';
import { hasPassword, placesOf } from '../../config/sites';
import { NO_SURROUNDINGS, type Reach, SiteMap, standsAlone } from '../../config/surroundings';
import { type Bytes, toBytes } from '../../core/http/bytes';
import type { SiteSettings } from '../../core/settings';
import { isInside } from '../../core/system';

/** Only a few are kept, since some grow with the number of the other sites. */
const MOST_DESCRIBED = 32;

export interface ServedSite extends Served {
  /** Its place in the config. */
  index: number;
  /** For the owner. */
  name: string;
  hasPassword: boolean;
  /** The device of its root, if that is not the system's own. */
  disk?: string;
  redirectPort?: number;
}

/** A site, and what of it and around it a worker is told and may read. */
export interface Assignment {
  site: ServedSite;
  /** The site has a password, and the visitor has not given it. */
  isGuest?: boolean;
  reach?: Reach;
}

/** Equal for requests that one worker may serve, until a reload. */
export function keyOf({ site, isGuest = false, reach }: Assignment): string {
  return `${site.index} ${isGuest} ${reach?.join() ?? '-'}`;
}

/** Finds the site for a host and a path. */
export class SiteTable {
  /** What no site covers gets 404 from a site with no root. */
  readonly none: ServedSite;
  /** Set if every worker gets the same assignment, which it can then be told as it boots. */
  readonly sole?: ServedSite;
  readonly all: ServedSite[];
  /** Under "", those for any host. The longest prefix comes first. */
  private readonly byHost = new Map<string, [prefix: Bytes, site: ServedSite][]>();
  private readonly map: SiteMap;
  private readonly described = new Map<string, SiteSettings>();

  constructor(
    private readonly config: Config,
    tlsPort: number | undefined,
  ) {
    const { sites, sources, certificates, layout } = config;
    const certified = new Set(certificates.flatMap(({ hosts }) => (hosts.length > 0 ? hosts : [''])));
    const resolve = (site: Served, index: number): ServedSite => {
      const { settings } = site.source;
      const isCertified = certified.has('') || (site.hosts.length > 0 && site.hosts.every((it) => certified.has(it)));
      const redirectPort = settings.REDIRECT_TO_HTTPS && isCertified ? tlsPort : undefined;
      const name = site.root ? placesOf(site)[0]! : 'no site';
      const mount = site.root ? mountOf(layout.traces.get(site.root)!.realPath, layout.mounts) : undefined;
      const disk = mount?.mayHang ? mount.device : undefined;
      return {
        ...site,
        index,
        name,
        disk,
        hasPassword: site.root !== undefined && hasPassword(settings),
        redirectPort,
      };
    };
    this.none = resolve({ hosts: [], prefix: '', source: sources[0]! }, -1);
    this.all = sites.map(resolve);
    this.map = new SiteMap(config);

    for (const site of this.all.toSorted((a, b) => b.prefix.length - a.prefix.length)) {
      for (const host of site.hosts.length > 0 ? site.hosts : ['']) {
        this.byHost.set(host, [...(this.byHost.get(host) ?? []), [toBytes(site.prefix), site]]);
      }
    }
    const first = this.all[0]!;
    if (standsAlone(config) && first.hosts.length === 0 && first.prefix === '' && !first.hasPassword) this.sole = first;
  }

  settingsFor(assignment: Assignment): SiteSettings {
    const key = keyOf(assignment);
    if (this.described.size > MOST_DESCRIBED) this.described.clear();
    return this.described.get(key) ?? this.described.set(key, this.describe(assignment)).get(key)!;
  }

  private describe({ site, isGuest = false, reach }: Assignment): SiteSettings {
    const { sites, workers } = this.config;
    // A guest is granted single files, wherever those lie.
    const needsGrants = workers.layers.includes('Landlock') && !isGuest;
    const around = site.root ? this.map.around(sites[site.index]!, reach, { isGuest, needsGrants }) : NO_SURROUNDINGS;
    return { ...siteSettings(site, around), ...(isGuest && { access: 'guest' }), redirectPort: site.redirectPort };
  }

  /** The paths below a site's prefix at which other sites answer for this host. */
  pathsTakenFrom(site: ServedSite, host: string): Bytes[] {
    const own = toBytes(site.prefix);
    const rivals = [host, ''].flatMap((name) => this.byHost.get(name) ?? []).map(([prefix]) => prefix);
    return rivals.filter((it) => isInside(it, own) && this.find(host, it) !== site).map((it) => it.slice(own.length));
  }

  /** A named host beats none, and then the longest prefix wins. */
  find(host: string, path: Bytes): ServedSite {
    const among = (name: string): ServedSite | undefined =>
      this.byHost.get(name)?.find(([prefix]) => isInside(path, prefix))?.[1];
    return among(host) ?? among('') ?? this.none;
  }
}
