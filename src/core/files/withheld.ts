import type { Bytes } from '../http/bytes';
import { withoutSlash } from '../http/target';
import { isInside } from '../system';
import { withParents } from './links';
import type { Places } from './places';
import type { SiteSettings } from '../settings';
import { foldPath, pathBelow } from './spelling';

/** Folders by their folded paths. */
type Index = Map<Bytes, Bytes[]>;

/** Recognises what belongs to another site that has a password. */
export class Withheld {
  private fixed?: Index;
  private readonly followed = new Map<string, Index>();

  constructor(
    private readonly places: Places,
    private readonly settings: Pick<SiteSettings, 'withheld' | 'followed' | 'access'>,
  ) {}

  get isEmpty(): boolean {
    return this.settings.withheld.length + this.settings.followed.length === 0;
  }

  /** A folder that is withheld by name is not touched, so its disk may hang. */
  includes(path: Bytes): boolean {
    if (this.isEmpty) return false;
    const { places, settings } = this;
    const folders = withParents(foldPath(path));
    const isIn = (index: Index): boolean => folders.some((it) => index.get(it)?.some((top) => this.covers(top, path)));
    if (isIn((this.fixed ??= indexOf(settings.withheld.map((place) => places.absolute(place)))))) return true;

    const disks = places.disksOf(path);
    if (!this.followed.has(disks))
      this.followed.set(disks, indexOf(settings.followed.map((place) => places.resolve(place, path))));
    return isIn(this.followed.get(disks)!);
  }

  /** The innermost root decides, so an open site may lie in a protected one. Two with a password may share a root. */
  private covers(folder: Bytes, path: Bytes): boolean {
    const { top, ignoresCase } = this.places;
    const isAroundRoot = top === withoutSlash(folder) ? this.settings.access !== 'open' : isInside(top, folder);
    return !(isAroundRoot && isInside(path, top)) && pathBelow(path, folder, ignoresCase) !== undefined;
  }
}

function indexOf(folders: Bytes[]): Index {
  const index: Index = new Map();
  for (const folder of folders) {
    const key = foldPath(folder);
    index.set(key, [...(index.get(key) ?? []), folder]);
  }
  return index;
}
