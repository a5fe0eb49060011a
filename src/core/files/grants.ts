import { toBytes } from '../http/bytes';
import { normalPath } from '../http/target';
import type { Folders } from './folders';
import { Gate, type SiteFiles } from './gate';
import { publicPathsOnly } from './public-paths';
import type { Refusal } from './refusals';
import type { Found, Root } from './root';
import { neighboursOf } from './neighbours';
import { RULE_FILES } from '../settings';

/** Their pages are shown before the password is asked for. */
const PUBLIC_ERRORS = [400, 401, 405];

/**
 * Calls `use` with descriptors of the files and folders that this visitor's requests may need to read, and of no
 * others. Finding them takes no right to read.
 */
export function withGrants(files: SiteFiles, folders: Folders, use: (descriptors: number[]) => void): void {
  const { root, settings } = files;
  const roots = [root];
  try {
    const own = settings.access === 'guest' ? forGuest(files) : forWholeSite(files, folders);
    const disks = settings.neighbours.length > 0 ? own.flatMap((fd) => attempt(() => root.places.realPathOf(fd))) : [];
    const neighbours = disks.flatMap((beside) =>
      attempt(() => neighboursOf(files, beside).filter(({ realPath }) => root.places.isOnDisksOf(realPath, beside))),
    );
    roots.push(...[...new Set(neighbours.flat().map(({ realPath }) => realPath))].map((it) => root.other(it)));
    use([...own, ...roots.slice(1).flatMap(ruleFiles)]);
  } finally {
    for (const it of roots) it.close();
  }
}

function forWholeSite({ settings: { root, USE_CHROOT, linkFolders } }: SiteFiles, folders: Folders): number[] {
  if (root === undefined) return [];
  const paths = USE_CHROOT
    ? [root, ...linkFolders.filter(({ isGranted }) => isGranted).map(({ path }) => path)]
    : ['/'];
  return paths.flatMap((path) => attempt(() => folders.find(toBytes(path))));
}

/** The gate finds them, so that a public path that is a symlink cannot grant what it leads to. */
function forGuest(files: SiteFiles): number[] {
  const { AUTH_EXCEPT, SITE_RULES, errorPages } = files.settings;
  const findAll = (gate: Gate, paths: string[]): (Found | Refusal)[] =>
    paths.flatMap((path) => attempt(() => gate.find(normalPath(toBytes(path)), true)));
  const publicPaths = findAll(new Gate(files, [publicPathsOnly(AUTH_EXCEPT)]), AUTH_EXCEPT);
  const pages = findAll(
    new Gate(files, []),
    PUBLIC_ERRORS.flatMap((status) => errorPages[status] ?? []),
  );
  return [
    ...publicPaths.flatMap((found) => (found.kind === 'found' ? found.fd : [])),
    ...pages.flatMap(ifFile),
    ...(SITE_RULES ? ruleFiles(files.root) : []),
  ];
}

function ruleFiles(root: Root): number[] {
  return RULE_FILES.flatMap((name) => attempt(() => root.find(`/${name}`))).flatMap(ifFile);
}

function ifFile(found: Found | Refusal): number[] {
  return found.kind === 'found' && found.status.kind === 'file' ? [found.fd] : [];
}

/** What fails is not granted. A request that needs it meets the same failure. */
export function attempt<T>(find: () => T): T[] {
  try {
    return [find()];
  } catch {
    return [];
  }
}
