import type { Bytes } from '../http/bytes';
import type { FileId, FileStatus } from '../system';
import type { Folders } from './folders';
import { ifReachable, type Places } from './places';
import { OutOfReach } from './refusals';
import type { Place, PrivateFile, SiteSettings } from '../settings';
import { foldPath } from './spelling';

/** What this server and logrotate append to the names of old logs: ".1", ".2.gz", "-20260325". */
const ROTATION_SUFFIX = /^([.-]\d[\d_-]*(\.\w+)?)?$/;
/** What editors, package managers and people append to the name of a copy: "~", ".bak", ".swp", " (1)". */
const COPY_SUFFIX =
  /^($|\.?~|#|[-._ ]+\(?(\d|bak|backup|bk|copy|old|orig|new|prev|sav|sw[a-p]|te?mp|dpkg|rpm|gz$|br$))/i;

export function splitPath(path: Place): { folder: Place; name: Bytes } {
  const slash = path.lastIndexOf('/');
  return { folder: path.slice(0, slash) || '/', name: path.slice(slash + 1) };
}

/** Recognises the files that are never served: the config files, the keys, the logs, and the usual names for their copies. */
export class PrivateFiles {
  private readonly ids = new Map<string, (FileId | undefined)[]>();

  /** `heldOpen` comes from the primary. It covers files that were renamed, or that a worker may not look up. */
  constructor(
    private readonly places: Places,
    private readonly folders: Folders,
    private readonly settings: Pick<SiteSettings, 'privateFiles' | 'knowsOnlyRoot'>,
    private readonly heldOpen: FileId[],
  ) {}

  includes({ id, links }: FileStatus, realPath: Bytes): boolean {
    const { privateFiles, knowsOnlyRoot } = this.settings;
    if (this.heldOpen.includes(id)) return true;
    // A hard link may be another name for a file anywhere on its disk.
    if (links > 1 && knowsOnlyRoot) throw new OutOfReach();
    if (privateFiles.length === 0) return false;

    // This runs for each entry of a listing, so it looks no further than the name unless that is near a private one.
    const name = foldPath(realPath.slice(realPath.lastIndexOf('/') + 1));
    for (let index = 0; index < privateFiles.length; index++) {
      const file = privateFiles[index]!;
      if (name.includes(file.foldedName) && this.isNamedAfter(file, realPath)) return true;
    }
    return this.currentIds(links > 1, realPath).includes(id);
  }

  /** Editors replace a file when they save, so its name may lead to another file than the one that was loaded. */
  private currentIds(ofAll: boolean, beside: Bytes): (FileId | undefined)[] {
    const key = `${ofAll}${this.places.disksOf(beside)}`;
    let ids = this.ids.get(key);
    if (!ids) {
      ids = this.settings.privateFiles
        .filter(({ mayLeadIn }) => ofAll || mayLeadIn)
        .flatMap((file) => (file.isLog ? this.logsLike(file) : [file.name]).map((name) => `${file.folder}/${name}`))
        .map((place) => this.places.idAt(place, beside));
      this.ids.set(key, ids);
    }
    return ids;
  }

  private isNamedAfter({ folder, name, foldedName, isLog }: PrivateFile, realPath: Bytes): boolean {
    const { places } = this;
    const fits = isLog ? isLogName : isCopyName;
    const [exact, loose] = [splitPath(realPath), splitPath(foldPath(realPath))];
    const isSameFolder =
      places.absolute(folder) === exact.folder || places.idAt(exact.folder, realPath) === places.idAt(folder, realPath);
    if (isSameFolder && fits(name, exact.name)) return true;

    if (!fits(foldedName, loose.name)) return false;
    const mayBeSameFolder = isSameFolder || foldPath(places.resolve(folder, realPath)) === loose.folder;
    return mayBeSameFolder && places.ignoresCase(realPath);
  }

  private logsLike({ folder, name }: PrivateFile): Bytes[] {
    const fd = ifReachable(() => this.folders.open(folder));
    return fd === undefined ? [] : this.places.system.list(fd).filter((other) => isLogName(name, other));
  }
}

function isLogName(log: Bytes, name: Bytes): boolean {
  return name.startsWith(log) && ROTATION_SUFFIX.test(name.slice(log.length));
}

function isCopyName(original: Bytes, name: Bytes): boolean {
  const start = name.indexOf(original);
  return start !== -1 && /^[.#]*$/.test(name.slice(0, start)) && COPY_SUFFIX.test(name.slice(start + original.length));
}
