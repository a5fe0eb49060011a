import { acceptsHtml } from '../http/accept';
import { type Bytes, toBytes } from '../http/bytes';
import { encodePath, withOtherEnding } from '../http/target';
import { type Content, fileContent } from './content';
import { errorResponse, withPage } from './error-pages';
import type { Gate } from '../files/gate';
import { loadListings } from './listings';
import { type SlashRedirect, isAbsent, locate, type Location, openFile } from './locate';
import type { Description } from './media-types';
import { forbidden, MISSING, type Refusal } from '../files/refusals';
import { isRewrite, type Outcome } from './rules/redirects';
import type { Rules } from './rules/site-rules';
import type { Decided, Visit } from './visit';

export type Route = (Content | Refusal | SlashRedirect | Decided) & {
  /** Another Accept header might lead elsewhere. */
  dependsOnAccept?: boolean;
};

/** What stands for a path: a forced rule, a file, any other rule, or the fallback. */
export function route(path: Bytes, rules: Rules, gate: Gate, visit: Visit): Route {
  const { FALLBACK_FILE } = visit.settings;
  if (rules.isClosed) return forbidden('closed');
  if (rules.redirect?.isForced) return followRule(rules.redirect, path, gate, visit, rules.headers);

  const found = locate(path, gate, visit.settings);
  if (!isAbsent(found)) return load(found, gate, visit, rules.headers);
  if (rules.redirect) return followRule(rules.redirect, path, gate, visit, rules.headers);
  if (!FALLBACK_FILE) return load(found, gate, visit);

  // "/users/jane.doe" is a page of the app if a browser opens it, and "/old.js" is a script that has gone.
  const isDotted = /\.[^./]+$/.test(path);
  const wantsApp = !isDotted || acceptsHtml(visit.headers.get('accept'));
  const app = wantsApp ? openFile(`/${toBytes(FALLBACK_FILE)}`, gate) : found;
  return { ...load(app.kind === 'missing' ? found : app, gate, visit), dependsOnAccept: isDotted };
}

function followRule(rule: Outcome, asked: Bytes, gate: Gate, visit: Visit, labels?: Partial<Description>): Route {
  const { status, to } = rule;
  if (!isRewrite(status)) {
    const location = to.startsWith('/') ? encodePath(toBytes(visit.settings.prefix)) + to : to;
    return { kind: 'decided', response: { status, headers: [['Location', location]] } };
  }

  const first = locate(to, gate, visit.settings);
  const path = first.kind === 'slash redirect' ? first.path : to;
  const found = path === to ? first : locate(path, gate, visit.settings);
  if (status !== 200) {
    const response =
      found.kind === 'file' ? withPage({ status, headers: [] }, found, visit) : errorResponse(status, gate, visit);
    return { kind: 'decided', response };
  }

  const endsWrongly = rule.keepsEnding && path.endsWith('/') !== asked.endsWith('/') && asked !== '/';
  if (endsWrongly && 'fd' in found) return { kind: 'slash redirect', path: withOtherEnding(asked) };
  // Like the fallback, a fixed HTML page must not get the type or encoding of the file that was asked for.
  const standsIn = rule.hasFixedName && found.kind === 'file' && /\.html?$/i.test(found.path);
  return load(found, gate, visit, standsIn ? undefined : labels);
}

/** `labels` is what _headers says of the file. */
function load(found: Location, gate: Gate, visit: Visit, labels?: Partial<Description>): Route {
  switch (found.kind) {
    case 'forbidden':
      return found.cause === 'no index' && visit.settings.isGenerated ? MISSING : found;
    case 'missing':
    case 'slash redirect':
      return found;
    case 'listing':
      return loadListings().answerForFolder(found, gate, visit);
    default: {
      const content = fileContent(found, visit);
      content.type = labels?.type || content.type;
      content.encoding = labels?.encoding || content.encoding;
      return content;
    }
  }
}
