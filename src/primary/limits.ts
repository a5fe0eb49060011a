import type { Config } from '../config/config';
import { SETTINGS } from '../config/settings';
import { ownLimit, roomForThreads } from '../node/resources';
import type { WatchedUserFile } from './admission/watched-user-file';
import { MOST_OWNER_CONNECTIONS } from './owner/questions';

export interface Limits {
  /** Requests served at once: MAX_REQUESTS, unless descriptors or processes are short. */
  slots: number;
  /** Says so, if they are. */
  shortage?: string;
  /** Complete requests that wait for a slot. */
  line: number;
  /** Connections that are still sending their head, or already have their response. */
  lobby: number;
  /** Requests that wait for their password to be hashed. */
  logins: number;
}

const MOST_WAITING = 1024;
const MOST_LOGINS = 256;
/** For Node itself, the logs, the files of one site and a spawn under way. */
const RESERVED_DESCRIPTORS = 40;
const DESCRIPTORS_PER_SITE_FILE = 3;
/** A worker's channel, its stderr and its connection. */
const DESCRIPTORS_PER_SLOT = 3;
/** The kernel counts threads as processes. The first is for the hasher, or for the loader and its trial of a worker. */
const THREADS = { reserved: 5, nodePool: 4, nodeWorker: 7 };

/** As it was before the first worker. */
let threadsAtStart: number | undefined;

/** Shares the descriptors and the processes out, so that no crowd of clients or spares can use up those that a new process needs. */
export function limitsFor(config: Config, userFiles: WatchedUserFile[]): Limits {
  const { settings, sources, certificates, workers } = config;
  const descriptors = ownLimit('open files');
  const forOwner =
    [settings.CONTROL_SOCKET, settings.METRICS_LISTEN].filter(Boolean).length * (MOST_OWNER_CONNECTIONS + 1);
  const available = descriptors - RESERVED_DESCRIPTORS - forOwner - DESCRIPTORS_PER_SITE_FILE * (sources.length - 1);
  const perSlot = DESCRIPTORS_PER_SLOT + Number(certificates.length > 0);
  const byDescriptors = clamp(available / 2 / perSlot, settings.MAX_REQUESTS);

  threadsAtStart ??= roomForThreads();
  const threads = threadsAtStart - THREADS.reserved - (userFiles.some(({ disk }) => disk) ? THREADS.nodePool : 0);
  const slots = clamp(threads / (workers.isSandboxed ? 1 : THREADS.nodeWorker), byDescriptors);

  const left = available - slots * perSlot;
  const logins = userFiles.length > 0 ? clamp(left / 4, MOST_LOGINS) : 0;
  const waiting = clamp((left - logins) / 2, MOST_WAITING);
  const [limit, remedy] =
    slots < byDescriptors
      ? ['on processes', '"ulimit -u" or TasksMax']
      : [`of ${descriptors} open files`, '"ulimit -n" or LimitNOFILE'];
  const isShort = slots < (config.isSizedByMemory ? SETTINGS.MAX_REQUESTS.fallback : settings.MAX_REQUESTS);
  const shortage = `The limit ${limit} allows ${slots} requests at once, not MAX_REQUESTS=${settings.MAX_REQUESTS}. Raise it with ${remedy}.`;
  return { slots, shortage: isShort ? shortage : undefined, line: waiting, lobby: waiting, logins };
}

function clamp(value: number, most: number): number {
  return Math.max(1, Math.min(Math.floor(value), most));
}
