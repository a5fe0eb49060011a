import type { Gate } from '../files/gate';
import type { Refusal } from '../files/refusals';
import type { Content } from '../site/content';
import type { Listing } from '../site/locate';
import type { Visit } from '../site/visit';
import { listingContent } from './listing';

export function answerForFolder(folder: Listing, gate: Gate, visit: Visit): Content | Refusal {
  return listingContent(folder, { canZip: false, canSearch: false }, gate, visit);
}
