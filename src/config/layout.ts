import type { Bytes } from '../core/http/bytes';
import type { Way } from '../core/files/links';
import { aliasesOf, type Mount } from './mounts';
import { hasPassword, type Site } from './sites';

/** Where a path of the config led at the load. */
export interface Trace extends Way {
  /** The path as written, as it reads after each link, and as it really is. */
  names: Bytes[];
  /** False if the way broke off, so that it may yet lead anywhere. */
  isWhole: boolean;
}

/** The root of a site that has a password, or has had one since the start. */
export interface ProtectedRoot {
  /** That site's config. */
  file?: string;
  root: string;
  /** Every path at which its folder has been seen. */
  names: Bytes[];
  /** The same for the disks that are mounted in it. Another site may mount one too, for those who have logged in. */
  disks: Bytes[];
}

/** Where the sites and the server's own files lie. It can be worked out afresh without touching a disk. */
export interface Layout {
  /** By the path as written. */
  traces: Map<string, Trace>;
  mounts: Mount[];
  /** Every name that each root has had, so that what lay below one version is withheld from the next. */
  rootNames: Map<string, Bytes[]>;
  protectedRoots: ProtectedRoot[];
}

/** What was withheld under `previous` stays so, unless the config now makes that very folder an open site. */
export function layOut(sites: Site[], traces: Layout['traces'], mounts: Mount[], previous?: Layout): Layout {
  const traceOf = ({ root }: { root: string }): Trace => traces.get(root)!;
  const isProtected = ({ source }: Site): boolean => hasPassword(source.settings);
  const open = new Set(sites.filter((site) => !isProtected(site)).map((site) => traceOf(site).realPath));
  const isNotOpen = (name: Bytes): boolean => !open.has(name);

  const protectedRoots = new Map<string, ProtectedRoot>();
  const earlier = previous?.protectedRoots.filter((old) => isNotOpen(traceOf(old).realPath)) ?? [];
  const current = sites.filter(isProtected).map(({ root, source: { file } }) => ({ file, root, names: [], disks: [] }));
  for (const { file, root, names, disks } of [...current, ...earlier]) {
    const trace = traceOf({ root });
    const aliases = aliasesOf(trace.realPath, mounts);
    protectedRoots.set(`${file}\0${root}`, {
      file,
      root,
      names: unique([...trace.names, ...aliases.whole, ...[...names, ...aliases.parts].filter(isNotOpen)]),
      disks: unique([...disks, ...aliases.disks].filter(isNotOpen)),
    });
  }

  const namesOf = (site: Site): Bytes[] =>
    unique([...traceOf(site).names, ...(previous?.rootNames.get(site.root) ?? [])]);
  const rootNames = new Map(sites.map((site) => [site.root, namesOf(site)]));
  return { traces, mounts, rootNames, protectedRoots: [...protectedRoots.values()] };
}

export function mayMove({ links, isWhole }: Trace): boolean {
  return links.length > 0 || !isWhole;
}

export function unique<T>(items: T[]): T[] {
  return [...new Set(items)];
}
