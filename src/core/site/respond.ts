import { toBytes } from '../http/bytes';
import { failsPrecondition, isNotModified } from '../http/caching';
import { corsHeaders, preflightHeaders } from '../http/cors';
import { keptPrivate, withCustomHeaders } from '../http/custom-headers';
import type { ParsedRequest } from '../http/request';
import type { Response, Status } from '../http/response';
import { locationOf } from '../http/target';
import { negotiateEncoding } from './compression';
import { bodyResponse, cacheHeaders, validatorsOfContent } from './content-response';
import { errorResponse, notFound } from './error-pages';
import { hasDotDot, Gate } from '../files/gate';
import { belongsOnHttps, httpsUrl } from './https-redirect';
import { publicPathsOnly } from '../files/public-paths';
import { route } from './route';
import { closedByNeighbours } from './rules/closed-paths';
import type { HeaderChanges } from './rules/headers';
import { readRules, type Rules } from './rules/site-rules';
import type { Decision, Visit } from './visit';

/** Decides the answer to one request, in the order of the table in docs/sites.md. Its body may be an open file. */
export function respond(request: ParsedRequest, visit: Visit): Decision {
  const { settings, headers, now } = visit;
  if ('refusal' in request) {
    // A browser sends no password with a preflight, and the answer is the same for every path.
    if (!request.isPreflight || settings.ALLOW_ORIGINS.length === 0) return publicError(request.refusal, visit);
    return withOwnersHeaders({ status: 204, headers: preflightHeaders(headers) }, visit);
  }

  if (belongsOnHttps(request, visit)) {
    const url = httpsUrl(request, settings.redirectPort!);
    return url ? withOwnersHeaders(moved(url), visit) : publicError(400, visit);
  }

  const { path, query } = visit;
  const prefix = toBytes(settings.prefix);
  if (path === '') return withOwnersHeaders(moved(locationOf(`${prefix}/`, query)), visit);

  if (visit.retryAfter) return publicError(429, visit);
  const guestLimit = settings.access === 'guest' ? publicPathsOnly(settings.AUTH_EXCEPT) : undefined;
  if (guestLimit && (guestLimit(path) || hasDotDot(path))) return publicError(401, visit);

  const rules: Rules = settings.SITE_RULES ? readRules(path, query, visit.host, visit) : { restrictions: [] };
  const gate = new Gate(visit, [
    ...(guestLimit ? [guestLimit] : []),
    ...rules.restrictions,
    ...closedByNeighbours(visit),
  ]);
  const found = route(path, rules, gate, visit);
  const answer = (decision: Decision): Decision => {
    if (found.dependsOnAccept) decision.headers.push(['Vary', 'Accept']);
    return withOwnersHeaders(decision, visit, rules.headers);
  };

  if (found.kind === 'decided') return answer(found.response);
  if (found.kind === 'forbidden') return answer({ ...errorResponse(403, gate, visit), cause: found.cause });
  if (found.kind === 'slash redirect') return answer(moved(locationOf(prefix + found.path, query)));
  if (found.kind === 'missing') return answer({ ...notFound(path, gate, visit), cause: found.cause });

  const content = negotiateEncoding(found, gate, visit);
  const validators = validatorsOfContent(content, visit);
  if (failsPrecondition(headers, validators, now)) return answer({ status: 412, headers: [] });
  if (isNotModified(headers, validators, now))
    return answer({ status: 304, headers: cacheHeaders(content, validators, visit) });
  return answer({ ...bodyResponse(content, validators, visit), omissions: content.omissions });
}

function moved(location: string): Response {
  return { status: 301, headers: [['Location', location]] };
}

/** An error that comes before the password and the rules, so that anyone may see its page. */
function publicError(status: Status, visit: Visit): Decision {
  const response = errorResponse(status, new Gate(visit, []), visit);
  if (status === 429) response.headers.push(['Retry-After', `${visit.retryAfter}`]);
  return withOwnersHeaders(response, visit);
}

/** Adds the owner's headers, the more particular over the more general. */
function withOwnersHeaders(decision: Decision, visit: Visit, changes?: HeaderChanges): Decision {
  const { settings } = visit;
  let { headers } = decision;
  if (settings.ALLOW_ORIGINS.length > 0) headers = [...headers, ...corsHeaders(visit.headers, settings.ALLOW_ORIGINS)];
  headers = withCustomHeaders(headers, settings.headers);
  if (changes) headers = withCustomHeaders(headers, changes.set, changes.removed);
  decision.headers = settings.access === 'member' ? keptPrivate(headers) : headers;
  return decision;
}
