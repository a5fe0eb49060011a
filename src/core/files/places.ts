import { errorCode } from '../errors';
import type { Bytes } from '../http/bytes';
import { withoutSlash } from '../http/target';
import { descriptorPath, type FileId, isInside, type System } from '../system';
import type { Folders } from './folders';
import { followLinks, type Step, type Way } from './links';
import type { Place } from '../settings';
import { ignoresCase } from './spelling';

const NO_SUCH_PLACE = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'EILSEQ', 'EACCES', 'EPERM'];

/**
 * Where things are, for one request. All that lies below the root is looked up by way of the root's descriptor, and
 * named as if the root had stayed where this request first saw it. So a deploy cannot make two lookups disagree.
 */
export class Places {
  private knownTop?: Bytes;
  private readonly steps = new Map<Bytes, Step>();

  constructor(
    readonly system: System,
    private readonly folders: Folders,
    private readonly root: Bytes,
    private readonly otherDisks: Bytes[],
  ) {}

  /** The root's real path, with no trailing slash. Throws if the root cannot be found. */
  get top(): Bytes {
    return (this.knownTop ??= withoutSlash(this.folders.realPath(this.root)));
  }

  absolute(place: Place): Bytes {
    return place[0] === '.' ? this.top + place.slice(1) || '/' : place;
  }

  /** What to give the kernel for an absolute path. */
  lookupPath(path: Bytes): Bytes {
    return isInside(path, this.top) ? descriptorPath(this.folders.find(this.root)) + path.slice(this.top.length) : path;
  }

  realPathOf(fd: number): Bytes {
    const { top } = this;
    const realPath = this.system.readLink(descriptorPath(fd));
    if (isInside(realPath, top)) return realPath;
    // The root may just have been renamed.
    const [topNow, again] = [this.folders.realPath(this.root), this.system.readLink(descriptorPath(fd))];
    return isInside(again, topNow) ? top + again.slice(topNow.length) : again;
  }

  /** For the request's own path, which may lead to any disk. */
  follow(path: Bytes): Way {
    return followLinks(this.top + path, (step) => this.look(step));
  }

  /** For any other. It is followed only on the root's disks, and on those of the file at `beside`. */
  resolve(place: Place, beside: Bytes): Bytes {
    const mayLook = (step: Bytes): boolean => this.isOnDisksOf(step.slice(0, step.lastIndexOf('/')), beside);
    return followLinks(this.absolute(place), (step) => (mayLook(step) ? this.look(step) : 'unknown')).realPath;
  }

  isOnDisksOf(path: Bytes, beside: Bytes): boolean {
    return this.otherDisks.every((disk) => !isInside(path, disk) || isInside(this.top, disk) || isInside(beside, disk));
  }

  /** The same for all paths that `resolve` treats alike as `beside`. */
  disksOf(path: Bytes): string {
    return this.otherDisks.length === 0 ? '' : this.otherDisks.filter((disk) => isInside(path, disk)).join();
  }

  /** Undefined if nothing is there, or if that is on another disk than the file at `beside`. */
  idAt(place: Place, beside: Bytes): FileId | undefined {
    const path = this.otherDisks.length > 0 ? this.resolve(place, beside) : this.absolute(place);
    return this.isOnDisksOf(path, beside) ? ifReachable(() => this.system.status(this.lookupPath(path)).id) : undefined;
  }

  readonly ignoresCase = (path: Bytes): boolean =>
    ignoresCase(path, this.system) || (isInside(path, this.top) && ignoresCase(this.lookupPath(path), this.system));

  private look(path: Bytes): Step {
    let step = isInside(this.top, path) ? 'plain' : this.steps.get(path);
    if (step === undefined) this.steps.set(path, (step = stepAt(this.lookupPath(path), this.system)));
    return step;
  }
}

export function stepAt(path: Bytes, system: Pick<System, 'readLink'>): Step {
  try {
    return ifReachable(() => ({ target: system.readLink(path) })) ?? 'unknown';
  } catch (error) {
    if (errorCode(error) === 'EINVAL') return 'plain';
    throw error;
  }
}

/** Any other failure is thrown on, since to carry on might publish a secret. */
export function ifReachable<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (NO_SUCH_PLACE.includes(errorCode(error))) return undefined;
    throw error;
  }
}
