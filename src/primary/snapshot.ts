import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/config';
import { layOut } from '../config/layout';
import { parseMounts } from '../config/mounts';
import { forWorkers, type Settings } from '../config/settings';
import type { WorkerSettings } from '../core/messages';
import type { FileId } from '../core/system';
import type { Logger } from '../log/logger';
import { SiteTable } from './admission/site-table';
import { WatchedUserFile } from './admission/watched-user-file';
import { type Limits, limitsFor } from './limits';

/** All that a reload changes. It is replaced whole, and never altered. */
export type Snapshot = Readonly<{
  config: Config;
  settings: Settings;
  /** Counts the changes that workers would notice. */
  generation: number;
  limits: Limits;
  sites: SiteTable;
  userFiles: ReadonlyMap<string, WatchedUserFile>;
  workerSettings: WorkerSettings;
  /** In lower case. */
  realIpHeader?: string;
  /** The one that is open, which TLS_PORT=0 does not tell. */
  tlsPort?: number;
}>;

export function takeSnapshot(
  config: Config,
  { tlsPort, heldFiles }: { tlsPort?: number; heldFiles: FileId[] },
  log: Logger,
  previous?: Snapshot,
): Snapshot {
  const { settings, workers } = config;
  const workerSettings = {
    ...forWorkers(settings, 'server'),
    heldFiles,
    hasRelay: tlsPort !== undefined,
    account: workers.account,
    layers: workers.layers,
  };
  const userFiles = new Map(
    [...config.userFileProblems.keys()].map((it) => [it, new WatchedUserFile(it, config, log)]),
  );
  const isSame = previous && isDeepStrictEqual(whatWorkersSee(previous), whatWorkersSee({ config, workerSettings }));
  return {
    config,
    settings,
    generation: (previous?.generation ?? 0) + Number(!isSame),
    limits: limitsFor(config, [...userFiles.values()]),
    sites: new SiteTable(config, tlsPort),
    userFiles,
    workerSettings,
    realIpHeader: settings.REAL_IP_HEADER?.toLowerCase() ?? (settings.USE_X_REAL_IP ? 'x-real-ip' : undefined),
    tlsPort,
  };
}

/** A new mount may show a protected folder in another place, or be a disk to keep off. */
export function withMounts(old: Snapshot, mountTable: string): Snapshot {
  const { sites, layout } = old.config;
  const mounts = parseMounts(mountTable);
  if (isDeepStrictEqual(mounts, layout.mounts)) return old;
  const config = { ...old.config, layout: layOut(sites, layout.traces, mounts, layout) };
  return { ...old, config, generation: old.generation + 1, sites: new SiteTable(config, old.tlsPort) };
}

function whatWorkersSee({ config, workerSettings }: Pick<Snapshot, 'config' | 'workerSettings'>): unknown {
  const { sources, workers, layout, certificates } = config;
  return [sources.map((it) => it.settings), workers, layout, certificates.map((it) => it.hosts), workerSettings];
}
