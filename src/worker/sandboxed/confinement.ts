import { errorCode } from '../../core/errors';
import type { Bytes } from '../../core/http/bytes';
import { RELAY, type WorkerSettings } from '../../core/messages';
import { Folders } from '../../core/files/folders';
import { siteFiles } from '../../core/files/gate';
import { attempt, withGrants } from '../../core/files/grants';
import type { SiteSettings } from '../../core/settings';
import type { System } from '../../core/system';
import type { Channel } from './channel';
import { native } from './native';

/** Room for a listing of some hundreds of thousands of entries. */
const MEMORY_BYTES = 512 * 1024 * 1024;

/** Enters one layer, to show the primary that this kernel grants it. Any other argument only sets the limits. */
export function tryLayer(layer: string): void {
  native.limitProcess(MEMORY_BYTES);
  if (layer === 'seccomp') native.filterSystemCalls();
  if (layer === 'Landlock') native.restrictFiles([]);
}

/** Returns once the first job is there to be read. Every layer is in force by then. */
export function confine(channel: Channel): { settings: WorkerSettings; site: SiteSettings; files: FileConfinement } {
  const first = channel.receive();
  if (first.type !== 'configure') throw new Error('a job came before the settings');
  const { settings } = first;

  if (settings.hasRelay) native.makeNonBlocking(RELAY);
  if (settings.account) native.becomeUser(settings.account.uid, settings.account.gid);
  native.limitProcess(MEMORY_BYTES);
  if (settings.layers.includes('seccomp')) native.filterSystemCalls();
  channel.send({ type: 'ready' });

  const assignment = first.site ? first : channel.receive();
  if (assignment.type === 'serve') throw new Error('a job came before its site');
  const site = assignment.site!;

  // A root may be repointed while this worker waits, so Landlock comes as late as it can.
  channel.awaitMessage();
  return { settings, site, files: new FileConfinement(site, settings.layers.includes('Landlock')) };
}

/**
 * Landlock, the last layer. It binds to inodes, forgets them at an unmount, and can only be narrowed. So a deploy or a
 * mount may leave a reused worker outdated.
 */
class FileConfinement {
  /** As `native`, but it notes a denial. */
  readonly system: System = { ...native, open: (path) => this.open(path) };
  /** Those of the current job. */
  folders: Folders;
  /** Hard links to old logs are found by listing the log's folder, which cannot be opened afterwards. */
  private readonly kept = new Folders(native);
  private isReused = false;
  private wasDenied = false;

  constructor(site: SiteSettings, hasLandlock: boolean) {
    this.folders = new Folders(this.system, this.kept);
    if (!hasLandlock) return;
    for (const { folder, isLog } of site.privateFiles) if (isLog) attempt(() => this.kept.open(folder));
    withGrants(siteFiles(native, this.folders, site, []), this.folders, (granted) => native.restrictFiles(granted));
  }

  /** Being outdated matters only once it has cost a file, so most requests pay nothing for this. */
  readonly isOutdated = (): boolean => this.wasDenied;

  nextJob(): void {
    this.folders = new Folders(this.system, this.kept);
    this.isReused = true;
  }

  private open(path: Bytes): number {
    try {
      return native.open(path);
    } catch (error) {
      // What the user may read, only Landlock can have denied.
      this.wasDenied ||= this.isReused && errorCode(error) === 'EACCES' && native.mayRead(path);
      throw error;
    }
  }
}
