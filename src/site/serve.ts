import { toBytes } from '../http/bytes';
import { locationOf, type Target } from '../http/target';
import { fileContent, siblingContent } from './content';
import { refuse } from './error-pages';
import { listingContent } from './listing';
import { isVacant, locate, type Location, openFile } from './locate';
import { present } from './present';
import type { Decision, Visit } from './visit';

const NAMES_HTML = /(^|,)\s*text\/html\s*($|,|;(?!\s*q=0(\.0*)?\s*($|,)))/i;

/** The answer to a client that may have what it asks for. */
export function serve(target: Target, visit: Visit): Decision {
  const { gate, settings } = visit;
  const found = locate(target.path, gate, settings);
  if (!settings.FALLBACK_FILE || !isVacant(found)) return answerWith(found, target, visit);

  // "/users/jane.doe" is a page of the app if a browser opens it, and "/old.js" is a script that has gone.
  const isDotted = /\.[^./]+$/.test(target.path);
  const wantsApp = !isDotted || NAMES_HTML.test(visit.headers.get('accept') ?? '');
  const app = wantsApp ? openFile(`/${toBytes(settings.FALLBACK_FILE)}`, gate) : found;
  const decision = answerWith(app.kind === 'missing' ? found : app, target, visit);
  if (isDotted) decision.headers.push(['Vary', 'Accept']);
  return decision;
}

function answerWith(found: Location, target: Target, visit: Visit): Decision {
  const { gate, settings, headers } = visit;
  switch (found.kind) {
    case 'forbidden':
      return { ...refuse(403, visit), cause: found.cause };
    case 'missing':
      return refuse(404, visit);
    case 'elsewhere':
      return { status: 301, headers: [['Location', locationOf(found.path, target.query)]] };
    case 'listing':
      return present(listingContent(found, gate, settings), visit);
    default: {
      const plain = fileContent(found, gate.system);
      const mayHaveSibling = settings.SERVE_PRECOMPRESSED && !plain.encoding;
      return present(
        (mayHaveSibling && siblingContent(found, plain.type, headers.get('accept-encoding'), gate)) || plain,
        visit,
      );
    }
  }
}
