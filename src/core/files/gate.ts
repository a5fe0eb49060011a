import { type Bytes, toBytes } from '../http/bytes';
import type { FileId, FileStatus, System } from '../system';
import type { Folders } from './folders';
import { PrivateFiles } from './private-files';
import { forbidden, MISSING, type Refusal } from './refusals';
import { type Folder, type Found, Root } from './root';
import type { DotPolicy, SiteSettings } from '../settings';
import { Aliases } from './spelling';

export interface Entry {
  kind: 'file' | 'directory';
  /** The path in the site that led here. */
  path: Bytes;
  realPath: Bytes;
  /** A file's descriptor is open for reading. A directory's only names it. */
  fd: number;
  status: FileStatus;
}

/**
 * A further rule, for one request. It is asked of the path that is wanted, and again with the `realPath` that this
 * leads to. Then `path` is where that lies in the site, or undefined outside the root.
 */
export type Restriction = (path: Bytes | undefined, realPath?: Bytes) => Refusal | undefined;

/** A site's files, as one request finds them. */
export interface SiteFiles {
  root: Root;
  privateFiles: PrivateFiles;
  settings: SiteSettings;
}

/** `heldOpen` are the private files that the primary holds. */
export function siteFiles(system: System, folders: Folders, settings: SiteSettings, heldOpen: FileId[]): SiteFiles {
  const root = new Root(system, folders, settings.root && toBytes(settings.root), settings);
  return { root, privateFiles: new PrivateFiles(root.places, folders, settings, heldOpen), settings };
}

/**
 * The only way from a path to a file that is sent. It finds the file first and judges the descriptor, so nothing can be
 * swapped in between the check and the read.
 */
export class Gate {
  readonly system: System;
  private readonly aliases: Aliases;
  private top?: Bytes;

  /** A probe judges alike, but opens nothing, which on a cloud mount is far quicker. */
  constructor(
    private readonly files: SiteFiles,
    private readonly restrictions: readonly Restriction[],
    private readonly isProbe = false,
  ) {
    this.system = files.root.system;
    this.aliases = new Aliases(this.system);
  }

  asProbe(): Gate {
    return new Gate(this.files, this.restrictions, true);
  }

  /** `path` starts with a slash. */
  open(path: Bytes, serveDots?: DotPolicy): Entry | Refusal {
    const found = this.find(path, serveDots);
    if (found.kind !== 'found') return found;
    const { status, realPath } = found;
    if (status.kind === 'directory') return { kind: 'directory', path, realPath, fd: found.fd, status };
    const fd = this.files.root.open(found, this.isProbe);
    return typeof fd === 'number' ? { kind: 'file', path, realPath, fd, status } : fd;
  }

  /** Judges a path as `open` does, but needs no right to read it. */
  find(path: Bytes, serveDots = this.files.settings.SERVE_DOTS): Found | Refusal {
    const found = refusalByName(path, serveDots) ?? this.restrictionOn(path) ?? this.files.root.find(path);
    return found.kind === 'found' ? this.judge(path, found) : found;
  }

  /** The same for an entry of a folder, with no descriptor. Undefined if it takes `open` to tell. */
  peek(folder: Folder, name: Bytes): Pick<Found, 'kind' | 'status'> | Refusal | undefined {
    const { root, settings } = this.files;
    const path = folder.path + name;
    const found = refusalByName(path, settings.SERVE_DOTS) ?? this.restrictionOn(path) ?? root.peek(folder, name);
    return found?.kind === 'found' ? this.judge(path, found) : found;
  }

  openForListing(directory: Entry): number | Refusal {
    return this.files.root.open(directory, this.isProbe);
  }

  private judge(path: Bytes, found: Found): Found | Refusal {
    const { root, privateFiles } = this.files;
    const { realPath, status } = found;
    if (this.aliases.isAnyIn((this.top ??= root.places.lookupPath(root.places.top)), path)) return MISSING;
    const refusal = this.restrictions.length > 0 && this.restrictionOn(root.pathInSite(realPath), realPath);
    if (refusal) return refusal;
    if (status.kind === 'other') return forbidden('special');
    return status.kind === 'file' && privateFiles.includes(status, realPath) ? forbidden('private') : found;
  }

  private restrictionOn(path: Bytes | undefined, realPath?: Bytes): Refusal | undefined {
    let refusal: Refusal | undefined;
    for (let index = 0; !refusal && index < this.restrictions.length; index++)
      refusal = this.restrictions[index]!(path, realPath);
    return refusal;
  }
}

export function hasDotDot(path: Bytes): boolean {
  return path.includes('/../') || path.endsWith('/..');
}

function refusalByName(path: Bytes, serveDots: DotPolicy): Refusal | undefined {
  if (!path.includes('/.')) return undefined;
  if (hasDotDot(path)) return forbidden('dot-dot');
  if (serveDots === true) return undefined;
  if (path.replace(/^\/\.well-known(?=\/|$)/, '').includes('/.')) return forbidden('dot name');
  return serveDots === 'well-known' ? undefined : forbidden('well-known');
}
