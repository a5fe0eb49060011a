import type { Gate } from '../files/gate';
import type { Bytes } from '../http/bytes';
import type { Content } from '../site/content';
import type { Listing } from '../site/locate';
import type { Visit } from '../site/visit';
import { type Forms, pageContent } from './listing';
import { folded } from './order';
import { walk } from './walk';

/** No name is longer, and folding a long run of accents takes long. */
const LONGEST_SEARCH = 255;

/** A page of the files below a folder whose paths hold all the words, in the order of the walk. */
export function searchContent(folder: Listing, text: Bytes, forms: Forms, gate: Gate, visit: Visit): Content {
  const search = text.slice(0, LONGEST_SEARCH);
  const words = [...new Set(folded(search).split(/\s+/))].filter(Boolean);
  const hasWords = (path: Bytes): boolean => {
    const name = folded(path);
    for (let index = 0; index < words.length; index++) if (!name.includes(words[index]!)) return false;
    return true;
  };
  const { rows, omissions } = walk(folder, gate, visit, hasWords);
  const files = rows.filter(({ status }) => status.kind === 'file');
  return pageContent(folder, files, omissions, { ...forms, search }, visit);
}
