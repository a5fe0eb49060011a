import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/config';
import { describeSettings, describeSite } from '../config/describe';
import { layOut } from '../config/layout';
import { parseMounts } from '../config/mounts';
import { standsAlone } from '../config/surroundings';
import type { WorkerSettings } from '../core/messages';
import type { Logger } from '../log/logger';
import { switchTo } from '../node/accounts';
import { readMountTable } from '../node/mounts';
import { SiteTable } from './admission/site-table';
import { WatchedUserFile } from './admission/watched-user-file';
import { HeldFiles } from './held-files';
import { descriptorLimit, type Limits, limitsFor } from './limits';

/** Nothing tells Node of a new mount, so requests look for one, at most this often. */
const MOUNTS_MS = 100;

/** What all parts of the primary go by. A reload changes it, so they read it at each use. */
export class Context {
  config!: Config;
  limits!: Limits;
  /** Counts the reloads that workers would notice. */
  generation = 0;
  workerSettings!: WorkerSettings;
  sites!: SiteTable;
  userFiles!: Map<string, WatchedUserFile>;
  private readonly heldFiles = new HeldFiles();
  private tlsPort?: number;
  private mounts = { table: '', readAt: -Infinity };

  constructor(readonly log: Logger) {}

  /** A new mount may show a protected folder in another place, or be a disk to keep off. Gives whether there was one. */
  followMounts(): boolean {
    const { config, mounts } = this;
    const { sites, layout } = config;
    if (standsAlone(config) || performance.now() - mounts.readAt < MOUNTS_MS) return false;
    this.mounts = { table: readMountTable(), readAt: performance.now() };
    const now = this.mounts.table === mounts.table ? layout.mounts : parseMounts(this.mounts.table);
    if (isDeepStrictEqual(now, layout.mounts)) return false;
    this.config = { ...config, layout: layOut(sites, layout.traces, now, layout) };
    this.sites = new SiteTable(this.config, this.tlsPort);
    return true;
  }

  /** `tlsPort` is the one that is open, which TLS_PORT=0 does not tell. */
  apply(config: Config, tlsPort: number | undefined): void {
    const { settings, sources, workers } = config;
    const isNewPlan = workers.summary !== this.config?.workers.summary;
    const oldSites = new Set(this.config?.sites.map(describeSite));
    this.heldFiles.hold(config.secretFiles);
    // Before the log is opened: root must not follow a link in a folder that this user can write to.
    if (config.user) switchTo(config.user);

    this.config = config;
    this.log.configure(settings);
    this.tlsPort = tlsPort;
    this.mounts = { table: '', readAt: -Infinity };
    this.sites = new SiteTable(config, tlsPort);
    const userFiles = new Set(sources.flatMap((source) => source.settings.AUTH_FILE ?? []));
    this.userFiles = new Map(
      [...userFiles].map((path) => [path, new WatchedUserFile(path, config.userFileProblems.get(path)!, this.log)]),
    );
    this.workerSettings = {
      SERVER_NAME: settings.SERVER_NAME,
      SEND_TIMEOUT: settings.SEND_TIMEOUT,
      realIpHeader: settings.REAL_IP_HEADER?.toLowerCase() ?? (settings.USE_X_REAL_IP ? 'x-real-ip' : undefined),
      heldFiles: this.heldFiles.ids,
      hasRelay: tlsPort !== undefined,
      account: workers.account,
      layers: workers.layers,
    };
    const descriptors = descriptorLimit();
    // The reserve covers those of one site.
    const forSiteFiles = 3 * (sources.length - 1);
    this.limits = limitsFor(
      settings.MAX_REQUESTS,
      descriptors - forSiteFiles,
      tlsPort !== undefined,
      userFiles.size > 0,
    );

    if (isNewPlan) this.log[workers.fallsShort ? 'warn' : 'info'](workers.summary);
    for (const line of config.sites.map(describeSite)) if (!oldSites.has(line)) this.log.info(line);
    for (const line of describeSettings(settings)) this.log.debug(line);
    if (this.limits.slots < settings.MAX_REQUESTS) {
      this.log.warn(
        `The limit of ${descriptors} open files allows ${this.limits.slots} requests at once, ` +
          `not MAX_REQUESTS=${settings.MAX_REQUESTS}. Raise it with "ulimit -n" or LimitNOFILE.`,
      );
    }
  }
}
