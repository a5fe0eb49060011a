import type { Gate } from '../files/gate';
import type { Refusal } from '../files/refusals';
import { pairsOf } from '../http/target';
import type { Content } from '../site/content';
import type { Listing } from '../site/locate';
import type { Decided, Visit } from '../site/visit';
import { listingContent } from './listing';
import { searchContent } from './search';
import { Changed, LIMITS, TooMuch } from './walk';
import { zipResponse } from './zip';

const TOO_MUCH =
  `This folder holds too much to download or search at once: more than ${LIMITS.entries} entries, ` +
  `${LIMITS.folders} folders, ${LIMITS.depth} levels or 24 MiB of names. Choose a folder inside it.\n`;

/** A listing, or the zip or the search that the query asks for. Those are only for a folder at its own address. */
export function answerForFolder(folder: Listing, gate: Gate, visit: Visit): Content | Refusal | Decided {
  const { FOLDER_ZIP, FOLDER_SEARCH } = visit.settings;
  const isAtOwnAddress = folder.path === visit.path;
  const forms = { canZip: FOLDER_ZIP && isAtOwnAddress, canSearch: FOLDER_SEARCH && isAtOwnAddress };
  const query = pairsOf(visit.query);
  const words = query.get('search') ?? '';
  try {
    if (forms.canZip && query.has('zip')) return { kind: 'decided', response: zipResponse(folder, gate, visit) };
    if (forms.canSearch && /[^ ]/.test(words)) return searchContent(folder, words, forms, gate, visit);
  } catch (error) {
    if (error instanceof Changed) return { kind: 'decided', response: { status: 500, headers: [], isOutdated: true } };
    if (!(error instanceof TooMuch)) throw error;
    const body = gate.system.pack(TOO_MUCH);
    return {
      kind: 'decided',
      response: { status: 403, headers: [['Content-Type', 'text/plain']], body, cause: 'too much' },
    };
  }
  return listingContent(folder, forms, gate, visit);
}
