import { type Layout, unique } from '../config/layout';
import { aliasesOf, mountsIn } from '../config/mounts';
import { hasPassword, type Site } from '../config/sites';
import { type Bytes, toText } from '../core/http/bytes';
import { isInside } from '../core/system';

/** Says of each mount in a protected root where an open site reaches the same files, and whether it serves them. */
export function describeSharedMounts(sites: Site[], { traces, mounts, protectedRoots }: Layout): string[] {
  const realPathOf = (path: string): Bytes => traces.get(path)!.realPath;
  const shutRoots = unique(protectedRoots.map(({ root }) => realPathOf(root)));
  const points = unique(shutRoots.flatMap((root) => mountsIn(root, mounts).map(({ point }) => point)));
  if (points.length === 0) return [];
  const shut = shutRoots.flatMap((root) => [root, ...aliasesOf(root, mounts).whole]);
  const withheld = protectedRoots.flatMap(({ names, disks }) => [...names, ...disks]);

  const describe = (point: Bytes, name: Bytes, { root, source }: Site): string[] =>
    [root, ...source.settings.ALLOW_LINKS_TO].map(realPathOf).flatMap((top) => {
      const shared = isInside(name, top) ? name : isInside(top, name) ? top : undefined;
      if (shared === undefined) return [];
      // The innermost root decides.
      const covers = (folder: Bytes): boolean =>
        isInside(shared, folder) && !(isInside(realPathOf(root), folder) && isInside(shared, realPathOf(root)));
      if (shut.some(covers)) return [];
      const outcome = withheld.some(covers) ? 'so the open site refuses' : 'but the open site serves';
      return `${toText(point)} has a password, ${outcome} ${toText(shared)}, which holds the same files through a mount.`;
    });

  const open = sites.filter(({ source }) => !hasPassword(source.settings));
  return unique(
    points.flatMap((point) =>
      Object.values(aliasesOf(point, mounts))
        .flat()
        .flatMap((name) => open.flatMap((site) => describe(point, name, site))),
    ),
  );
}
