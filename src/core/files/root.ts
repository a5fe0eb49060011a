import { errorCode } from '../errors';
import { type Bytes, toBytes } from '../http/bytes';
import { withoutSlash } from '../http/target';
import { descriptorPath, type FileStatus, isInside, type System } from '../system';
import type { Folders } from './folders';
import { Places } from './places';
import { forbidden, MISSING, OutOfReach, type Refusal } from './refusals';
import type { SiteSettings } from '../settings';
import { Withheld } from './withheld';

/** What a path leads to. Its descriptor only names it, so nothing has been opened for reading yet. */
export interface Found {
  kind: 'found';
  fd: number;
  realPath: Bytes;
  status: FileStatus;
}

/** A folder that is open for listing. Both paths end in a slash. */
export interface Folder {
  path: Bytes;
  realPath: Bytes;
  fd: number;
}

const OTHER_SITE = forbidden('other site');
const UNREADABLE = forbidden('unreadable');
const LEAVES_ROOT = forbidden('leaves root');
/** The kernel adds this to the path of a file that has lost its name, as in a deploy. */
const DELETED = ' (deleted)';

const REFUSALS: Record<string, Refusal> = {
  ENOENT: MISSING,
  ENOTDIR: MISSING,
  ENAMETOOLONG: MISSING,
  ELOOP: MISSING,
  // A name that this disk cannot hold, or a link that is none.
  EILSEQ: MISSING,
  EINVAL: MISSING,
  EACCES: UNREADABLE,
  EPERM: UNREADABLE,
};

/**
 * A site's folder, for the length of one request. It finds files in it, refuses those that are out of
 * bounds, and owns the descriptors. Which of its files a visitor may have is for the gate.
 */
export class Root {
  readonly places: Places;
  private readonly withheld: Withheld;
  private readonly descriptors: number[] = [];

  /** Without a `path`, there is no site, and nothing is found. */
  constructor(
    readonly system: System,
    private readonly folders: Folders,
    private readonly path: Bytes | undefined,
    private readonly settings: SiteSettings,
  ) {
    this.places = new Places(system, folders, path ?? '', settings.otherDisks);
    this.withheld = new Withheld(this.places, settings);
  }

  get isPresent(): boolean {
    return this.path !== undefined && typeof orRefusal(() => this.places.top) === 'string';
  }

  /** Another site's folder, for reading its rules. */
  other(realPath: Bytes): Root {
    const settings = { ...this.settings, withheld: [], followed: [] };
    return new Root(this.system, this.folders, this.places.lookupPath(realPath), settings);
  }

  /** `path` starts with a slash. */
  find(path: Bytes): Found | Refusal {
    if (this.path === undefined) return MISSING;
    const { places, system } = this;
    try {
      const asked = places.top + withoutSlash(path) || '/';
      if (this.withheld.includes(asked)) return OTHER_SITE;

      const fd = this.track(system.find(places.lookupPath(places.top + path)));
      const [status, shown] = [system.status(fd), places.realPathOf(fd)];
      if (shown === asked) return { kind: 'found', fd, realPath: shown, status };
      const realPath = status.kind === 'file' && shown.endsWith(DELETED) ? shown.slice(0, -DELETED.length) : shown;
      if (!this.isAllowed(realPath)) return LEAVES_ROOT;
      return this.crossesOtherSite(path, [realPath]) ? OTHER_SITE : { kind: 'found', fd, realPath, status };
    } catch (error) {
      const refusal = refusalFor(error);
      // A 404 from out of bounds would tell what exists there.
      return (refusal === MISSING && this.isPresent && this.refusalOnTheWay(path)) || refusal;
    }
  }

  /**
   * A quicker `find` for an entry of a folder, which gives no descriptor of its own. Undefined unless the entry is a
   * plain file that is within bounds and may be read.
   */
  peek(folder: Folder, name: Bytes): Found | undefined {
    const { system } = this;
    const realPath = folder.realPath + name;
    if (this.withholds(folder, name)) return undefined;
    try {
      const status = system.entryStatus(folder.fd, name);
      if (status.kind === 'file' && system.mayRead(name, folder.fd)) return { kind: 'found', fd: -1, realPath, status };
    } catch {
      // `find` meets the same error, and knows what it means.
    }
    return undefined;
  }

  /** By the name alone. */
  withholds(folder: Folder, name: Bytes): boolean {
    const { withheld } = this;
    return (
      !withheld.isEmpty &&
      (withheld.includes(folder.realPath + name) || withheld.includes(this.places.top + folder.path + name))
    );
  }

  /** Whether a new request would find the same folder at its path. */
  isCurrent({ path, fd }: Folder): boolean {
    return orRefusal(() => this.system.status(this.path + path).id) === this.system.status(fd).id;
  }

  /** A descriptor that reads a file, or lists a folder that this worker may also enter. A probe gets one that may only name it. */
  open({ fd, status }: Pick<Found, 'fd' | 'status'>, isProbe = false): number | Refusal {
    try {
      const link = descriptorPath(fd) + (status.kind === 'directory' ? '/.' : '');
      return isProbe && this.system.mayRead(link) ? fd : this.track(this.system.open(link));
    } catch (error) {
      return refusalFor(error);
    }
  }

  isLink(path: Bytes): boolean {
    const { places } = this;
    return this.isPresent && orRefusal(() => this.system.readLink(places.lookupPath(places.top + path))) !== MISSING;
  }

  /** Undefined for what lies outside the root. */
  pathInSite(realPath: Bytes): Bytes | undefined {
    const { top } = this.places;
    return isInside(realPath, top) ? realPath.slice(top.length) || '/' : undefined;
  }

  /** For `close`, to keep those that are open now. */
  get heldCount(): number {
    return this.descriptors.length;
  }

  /** Closes whatever `look` opens as soon as it returns. */
  closeAfter<T>(look: () => T): T {
    const before = this.descriptors.length;
    try {
      return look();
    } finally {
      this.close(before);
    }
  }

  close(keep = 0): void {
    while (this.descriptors.length > keep) this.system.close(this.descriptors.pop()!);
  }

  private isAllowed(realPath: Bytes): boolean {
    const { USE_CHROOT, linkFolders } = this.settings;
    if (!USE_CHROOT || isInside(realPath, this.places.top)) return true;

    // Only a folder that seems to hold the file is looked at, since another may lie on a disk that hangs.
    const index = linkFolders.findIndex(({ path, realPath: known }) => {
      const mayHold = isInside(realPath, known) || isInside(realPath, this.places.resolve(toBytes(path), realPath));
      const folder = mayHold && orRefusal(() => this.folders.realPath(toBytes(path)));
      return typeof folder === 'string' && isInside(realPath, folder);
    });
    if (index !== -1 && !linkFolders[index]!.isGranted) throw new OutOfReach(index);
    return index !== -1;
  }

  /** A symlink in the other site is that site's too, wherever it leads. */
  private crossesOtherSite(path: Bytes, found: Bytes[]): boolean {
    const { knowsOnlyRoot } = this.settings;
    if (this.withheld.isEmpty && !knowsOnlyRoot) return false;
    const { realPath, links } = this.places.follow(path);
    const passed = [...links.map(([link]) => link), realPath, ...found];
    if (knowsOnlyRoot && !passed.every((place) => isInside(place, this.places.top))) throw new OutOfReach();
    return passed.some((place) => this.withheld.includes(place));
  }

  private refusalOnTheWay(path: Bytes): Refusal | undefined {
    const folders = this.foldersOnTheWay(path);
    if (!folders.every((folder) => this.isAllowed(folder))) return LEAVES_ROOT;
    return this.crossesOtherSite(path, folders) ? OTHER_SITE : undefined;
  }

  /** Their real paths, as far as they exist. */
  private foldersOnTheWay(path: Bytes): Bytes[] {
    const { system, places } = this;
    const folders: Bytes[] = [];
    for (let slash = path.indexOf('/', 1); slash !== -1; slash = path.indexOf('/', slash + 1)) {
      const look = (): Bytes =>
        places.realPathOf(this.track(system.find(places.lookupPath(places.top + path.slice(0, slash)))));
      const folder = this.closeAfter(() => orRefusal(look));
      if (typeof folder !== 'string') break;
      folders.push(folder);
    }
    return folders;
  }

  private track(fd: number): number {
    this.descriptors.push(fd);
    return fd;
  }
}

function orRefusal<T>(look: () => T): T | Refusal {
  try {
    return look();
  } catch (error) {
    return refusalFor(error);
  }
}

/** Rethrows what is the machine's fault and not the request's, such as an I/O error. */
function refusalFor(error: unknown): Refusal {
  const refusal = REFUSALS[errorCode(error)];
  if (!refusal) throw error;
  return refusal;
}
