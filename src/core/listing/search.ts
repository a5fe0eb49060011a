import type { Gate } from '../files/gate';
import type { Bytes } from '../http/bytes';
import type { Content } from '../site/content';
import type { Listing } from '../site/locate';
import type { Visit } from '../site/visit';
import { type Forms, pageContent } from './listing';
import { folded, sorted } from './order';
import type { Row } from './page';
import { walk } from './walk';

/** No name is longer, and folding a long run of accents takes long. */
const LONGEST_SEARCH = 255;
/** This keeps the page within a worker's memory, and a phone's. */
const MOST_RESULTS = 5000;

/** A page of the files below a folder whose paths hold all the words. */
export function searchContent(folder: Listing, text: Bytes, forms: Forms, gate: Gate, visit: Visit): Content {
  const search = text.slice(0, LONGEST_SEARCH);
  const words = [...new Set(folded(search).split(/\s+/))].filter(Boolean);
  const hasWords = (path: Bytes): boolean => {
    const name = folded(path);
    for (let index = 0; index < words.length; index++) if (!name.includes(words[index]!)) return false;
    return true;
  };
  const files: Row[] = [];
  const omissions = walk(folder, gate, visit, {
    wants: (path) => files.length <= MOST_RESULTS && hasWords(path),
    onRow: (row) => row.status.kind === 'file' && files.push(row),
  });
  const rows = sorted(files.slice(0, MOST_RESULTS), visit.onProgress);
  return pageContent(folder, rows, omissions, { ...forms, search, hasMore: files.length > MOST_RESULTS }, visit);
}
