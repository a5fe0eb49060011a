import { type Bytes, toBytes } from '../../http/bytes';
import type { Restriction, SiteFiles } from '../../files/gate';
import { type Neighbour, neighboursOf } from '../../files/neighbours';
import type { Places } from '../../files/places';
import { forbidden, OutOfReach } from '../../files/refusals';
import type { Root } from '../../files/root';
import { foldCase, foldPath, pathBelow } from '../../files/spelling';
import { parseHeaders } from './headers';
import { match, type Pattern } from './pattern';
import { parseRedirects } from './redirects';
import { readRuleFile } from './rule-file';

const CLOSED = forbidden('closed');
const EVERYTHING: Pattern = { path: [[''], ['']] };

/** `closed` is set once its rules have been read. */
type KnownNeighbour = Neighbour & { closed?: Restriction };

/** Withholds the paths that a root's own rules close, under any spelling that its disk takes. */
export function closedPaths(patterns: Pattern[], indexName: string, places: Places): Restriction {
  const indexFile = toBytes(indexName);
  const folded = patterns.map(({ path }) => ({ path: path.map((piece) => piece.map(foldCase)) }));
  return (path, realPath) => {
    if (path === undefined) return undefined;
    if (covers(patterns, path, indexFile)) return CLOSED;
    const isRespelt = realPath && covers(folded, foldPath(path), foldPath(indexFile)) && places.ignoresCase(realPath);
    return isRespelt ? CLOSED : undefined;
  };
}

/** Withholds what the rules of other sites close, where their files can be reached from this one. */
export function closedByNeighbours(files: SiteFiles): Restriction[] {
  const { root, settings } = files;
  if (settings.neighbours.length === 0 || !root.isPresent) return [];
  const { places } = root;
  const byDisks = new Map<string, KnownNeighbour[]>();

  const restriction: Restriction = (path, realPath) => {
    // The path that is asked for counts too, since a closed path may be a symlink.
    const place = realPath ?? places.top + path!;
    const disks = places.disksOf(place);
    if (!byDisks.has(disks)) byDisks.set(disks, neighboursOf(files, place));
    for (const neighbour of byDisks.get(disks)!) {
      const there = pathBelow(place, neighbour.realPath, places.ignoresCase);
      if (there === undefined) continue;
      neighbour.closed ??= closedPaths(closingPatterns(root.other(neighbour.realPath)), neighbour.INDEX_FILE, places);
      if (neighbour.closed(there, realPath)) return CLOSED;
    }
    return undefined;
  };
  return [restriction];
}

function closingPatterns(root: Root): Pattern[] {
  try {
    const redirects = parseRedirects(readRuleFile('_redirects', root), '/');
    return [...redirects.closed, ...parseHeaders(readRuleFile('_headers', root), '/').closed];
  } catch (error) {
    if (error instanceof OutOfReach) throw error;
    // That site's own requests say what is wrong.
    return [EVERYTHING];
  } finally {
    root.close();
  }
}

/** On any host, since a client chooses the name that it asks for. */
function covers(patterns: Pattern[], path: Bytes, indexFile: Bytes): boolean {
  return namesOf(path, indexFile).some((name) =>
    patterns.some((pattern) => match({ path: pattern.path }, { host: '', path: name })),
  );
}

/** A file's path, and the others under which its content is served. */
function namesOf(path: Bytes, indexFile: Bytes): Bytes[] {
  const plain = path.replace(/\.(gz|br)$/, '');
  const folder = plain.endsWith(`/${indexFile}`) ? plain.slice(0, -indexFile.length) : plain;
  return [...new Set([path, plain, plain.replace(/\.html$/, ''), folder])];
}
