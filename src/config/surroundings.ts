import { type Bytes, toBytes } from '../core/http/bytes';
import { withoutSlash } from '../core/http/target';
import { withParents } from '../core/files/links';
import { splitPath } from '../core/files/private-files';
import { type Place, type PrivateFile, RULE_FILES, type Surroundings } from '../core/settings';
import { foldPath } from '../core/files/spelling';
import { isInside } from '../core/system';
import type { Config } from './config';
import { mayMove, type ProtectedRoot, type Trace, unique } from './layout';
import { aliasesOf, disksApartFrom } from './mounts';
import { hasPassword, secretsOf, type Site, type Source } from './sites';

/** The indexes of the link folders that a request has led into. Undefined until its path has left the root. */
export type Reach = number[] | undefined;

interface Visitor {
  /** The site has a password, and they have not given it. */
  isGuest: boolean;
  /** Their worker must be granted link folders one by one. */
  needsGrants: boolean;
}

/** What lies within one root. */
interface Contents {
  withheld: [ProtectedRoot, Place][];
  disks: [ProtectedRoot, Place][];
  followed: [ProtectedRoot, Place][];
  withRules: [Site, Place][];
  privateFiles: Place[];
}

/** For a site with no root. */
export const NO_SURROUNDINGS: Surroundings = {
  ...{ knowsOnlyRoot: false, withheld: [], followed: [], neighbours: [] },
  ...{ privateFiles: [], linkFolders: [], otherDisks: [] },
};

/** There is one site, and no mount can matter to it. */
export function standsAlone({ sites: [site, other], layout }: Pick<Config, 'sites' | 'layout'>): boolean {
  const { file, settings } = site!.source;
  return !other && settings.ALLOW_LINKS_TO.length === 0 && layout.protectedRoots.every((it) => it.file === file);
}

/** Works out what of the other sites and of the server's files each site can reach. For most, that is nothing. */
export class SiteMap {
  /** Each root's names, by their folded form. */
  private readonly tops = new Map<Bytes, { root: string; name: Bytes }[]>();
  private readonly contents = new Map<string, Contents>();
  private readonly movable: ProtectedRoot[];
  private readonly withRules: Site[];

  constructor(private readonly config: Pick<Config, 'settings' | 'sources' | 'sites' | 'layout'>) {
    const { layout, sources, sites } = config;
    this.movable = layout.protectedRoots.filter(({ root }) => mayMove(this.trace(root)));
    this.withRules = sites.filter(({ source }) => source.settings.SITE_RULES);
    for (const [root, names] of layout.rootNames) {
      this.contents.set(root, { withheld: [], disks: [], followed: [], withRules: [], privateFiles: [] });
      for (const name of names)
        this.tops.set(foldPath(name), [...(this.tops.get(foldPath(name)) ?? []), { root, name }]);
    }

    for (const it of layout.protectedRoots) {
      for (const name of it.names) this.inEachRoot(name, ({ withheld }, place) => withheld.push([it, place]));
      for (const name of it.disks) this.inEachRoot(name, ({ disks }, place) => disks.push([it, place]));
      this.inEachRoot(toBytes(it.root), ({ followed }, place) => followed.push([it, place]));
    }
    for (const site of this.withRules) {
      for (const name of this.trace(site.root).names)
        this.inEachRoot(name, ({ withRules }, place) => withRules.push([site, place]));
    }
    for (const path of sources.flatMap(secretsOf)) {
      const { names, realPath } = this.trace(path);
      for (const name of [...names, ...aliasesOf(realPath, layout.mounts).whole])
        this.inEachRoot(name, ({ privateFiles }, place) => privateFiles.push(place));
    }
  }

  around(site: Site, reach: Reach, { isGuest, needsGrants }: Visitor): Surroundings {
    const { layout, sources } = this.config;
    const { root, source } = site;
    const { ALLOW_LINKS_TO } = source.settings;
    const own = this.trace(root);
    const contents = this.contents.get(root)!;
    const isOthers = ({ file }: ProtectedRoot): boolean => file !== source.file;
    const placesIn = (list: [ProtectedRoot, Place][]): Place[] =>
      list.filter(([it]) => isOthers(it)).map(([, place]) => place);

    const hasOthers = sources.length > 1 || layout.protectedRoots.some(isOthers);
    const knowsOnlyRoot = !reach && (hasOthers || this.withRules.some((other) => other.root !== root));
    // A root that is a link may be repointed to anywhere.
    const far = knowsOnlyRoot && !mayMove(own) ? [] : layout.protectedRoots.filter(isOthers);
    const isMember = hasPassword(source.settings) && !isGuest;
    const disks = isMember ? [] : [...placesIn(contents.disks), ...far.flatMap((it) => it.disks)];
    return {
      knowsOnlyRoot,
      withheld: unique([...placesIn(contents.withheld), ...far.flatMap(({ names }) => names), ...disks]),
      followed: [...placesIn(contents.followed), ...this.movable.filter(isOthers).map((it) => toBytes(it.root))],
      neighbours: this.neighboursOf(site, knowsOnlyRoot),
      privateFiles: this.privateFilesOf(site, knowsOnlyRoot),
      linkFolders: ALLOW_LINKS_TO.map((path, index) => ({
        path,
        realPath: this.trace(path).realPath,
        isGranted: !needsGrants || (reach?.includes(index) ?? false),
      })),
      otherDisks: standsAlone(this.config) ? [] : disksApartFrom(own.names, layout.mounts),
    };
  }

  private neighboursOf({ root, source }: Site, knowsOnlyRoot: boolean): Surroundings['neighbours'] {
    const { USE_CHROOT, ALLOW_LINKS_TO } = source.settings;
    const tops = USE_CHROOT ? ALLOW_LINKS_TO.flatMap((path) => this.trace(path).names) : ['/'];
    const overlaps = (name: Bytes): boolean => tops.some((top) => isInside(name, top) || isInside(top, name));

    const inRoot = this.contents.get(root)!.withRules.filter(([, place]) => place !== '.');
    const linked = inRoot.map(([other]) => other).filter((other) => mayMove(this.trace(other.root)));
    const outside = knowsOnlyRoot ? [] : this.withRules.filter((other) => this.trace(other.root).names.some(overlaps));
    return [...inRoot, ...unique([...linked, ...outside]).map((other): [Site, Place] => [other, toBytes(other.root)])]
      .filter(([other]) => other.root !== root && (other.source === source || !hasPassword(other.source.settings)))
      .map(([other, place]) => ({ root: place, INDEX_FILE: other.source.settings.INDEX_FILE }));
  }

  private privateFilesOf({ root, source }: Site, knowsOnlyRoot: boolean): PrivateFile[] {
    const { settings, sources } = this.config;
    const contents = this.contents.get(root)!;
    const rulesIn = (folder: Place): Place[] => RULE_FILES.map((name) => `${withoutSlash(folder)}/${name}`);
    // Copies and old logs may lie beside a symlink or beside its target.
    const namesOf = (path: string): Bytes[] => unique([toBytes(path), this.trace(path).realPath]);
    const ofSource = (it: Source): PrivateFile[] =>
      secretsOf(it).flatMap((path) => namesOf(path).map((name) => privateFile(name, mayMove(this.trace(path)))));

    const inRoot = [...contents.privateFiles, ...contents.withRules.flatMap(([, place]) => rulesIn(place))];
    // A link may be repointed so that one root holds the other.
    const needsAll = !knowsOnlyRoot || mayMove(this.trace(root));
    const farRules = this.withRules.filter(
      (other) => other.root !== root && (needsAll || mayMove(this.trace(other.root))),
    );
    return [
      ...unique(inRoot).map((place) => privateFile(place, true)),
      ...(needsAll ? sources : unique([sources[0]!, source])).flatMap(ofSource),
      ...farRules.flatMap((other) => rulesIn(toBytes(other.root))).map((path) => privateFile(path, false)),
      ...(settings.LOG_FILE ? namesOf(settings.LOG_FILE) : []).map((path) => privateFile(path, false, true)),
    ];
  }

  /** Calls `note` for each root that holds a path. One that only another spelling of it holds gets the path whole. */
  private inEachRoot(path: Bytes, note: (contents: Contents, place: Place) => void): void {
    for (const { root, name } of withParents(foldPath(path)).flatMap((folder) => this.tops.get(folder) ?? [])) {
      // Two sites may take turns with a folder, so one that this root has left is no part of it.
      if (path === name && !this.trace(root).names.includes(name)) continue;
      const place = isInside(path, name) ? `.${withoutSlash(path).slice(withoutSlash(name).length)}` : path;
      note(this.contents.get(root)!, place);
    }
  }

  private trace(path: string): Trace {
    return this.config.layout.traces.get(path)!;
  }
}

function privateFile(place: Place, mayLeadIn: boolean, isLog = false): PrivateFile {
  const { folder, name } = splitPath(place);
  return { folder, name, foldedName: foldPath(name), mayLeadIn, isLog };
}
