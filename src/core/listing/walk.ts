import type { Gate } from '../files/gate';
import type { Omission } from '../files/refusals';
import type { Bytes } from '../http/bytes';
import type { Listing } from '../site/locate';
import type { Visit } from '../site/visit';
import { Entries, type OnFolder } from './entries';
import { hiddenPaths } from './hidden-paths';
import type { Row } from './page';

/** These bound a walk's time and memory, however its links multiply. A folder costs as much as ten files. */
export const LIMITS = { entries: 200_000, folders: 20_000, depth: 32, pathBytes: 24 * 1024 * 1024 };
/** The kernel takes no longer one, with what goes before it. */
const LONGEST_PATH = 4000;

export class TooMuch extends Error {}

/** The folder changed so that a walk may have missed something. */
export class Changed extends Error {}

interface Walker {
  /** A file that this turns down is not judged. */
  wants?: (path: Bytes) => boolean;
  /** Rows are named by their paths below the folder. Each folder comes before what it holds. */
  onRow?: (row: Row) => void;
  /** For each path in the site that leads somewhere, wanted or not. */
  onFound?: (path: Bytes) => void;
}

/** Finds what this visitor could fetch by following the links of the listings below a folder. Throws TooMuch or Changed. */
export function walk(top: Listing, gate: Gate, visit: Visit, { wants, onRow, onFound }: Walker): Omission[] {
  const entries = new Entries(gate, visit, onFound);
  const isHidden = hiddenPaths(visit);
  const left = { ...LIMITS };

  /**
   * `above` has the real paths of the folders on the way here. A link to one of them would go round for ever. Each of the
   * `links` on that way is followed again for each folder, and costs as much as one.
   */
  function enter(folder: Listing, above: Bytes[], links: number): void {
    const below = folder.path.slice(top.path.length);
    const names = gate.system.list(folder.fd, left.entries + 1);
    left.entries -= names.length;
    left.pathBytes -= names.join('').length + names.length * below.length;
    left.folders -= 1 + links;
    if (left.entries < 0 || left.pathBytes < 0 || left.folders < 0 || above.length > left.depth) throw new TooMuch();

    const way = [...above, folder.realPath];
    const onFolder: OnFolder = ({ path, status }, shown) => {
      if (isHidden?.(`${path}/`) || (shown.kind === 'listing' && way.includes(shown.realPath))) return;
      onRow?.({ name: path.slice(top.path.length), status });
      if (shown.kind === 'listing') {
        const isLink = shown.realPath !== `${folder.realPath}${path.slice(folder.path.length)}/`;
        return enter(shown, way, links + Number(isLink));
      }
      const name = shown.path.slice(top.path.length);
      if (wants?.(name) ?? true) onRow?.({ name, status: shown.status });
    };
    for (const name of names.sort()) {
      if (folder.path.length + name.length > LONGEST_PATH) continue;
      const isWanted = wants?.(below + name) ?? true;
      if (!isWanted && entries.isFile(folder, name)) continue;
      const status = entries.statusOf(folder, name, onFolder);
      if (status?.kind === 'file' && isWanted && !isHidden?.(folder.path + name))
        onRow?.({ name: below + name, status });
    }
  }

  enter(top, [], 0);
  // A deploy may be deleting the old version.
  if (!visit.root.isCurrent(top)) throw new Changed();
  return entries.omissions;
}
