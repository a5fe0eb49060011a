import { hasCredentials } from '../http/auth';
import { type Bytes, toBytes } from '../http/bytes';
import { keptPrivate, withCustomHeaders } from '../http/custom-headers';
import { hostOf, type RefusedRequest, type Request } from '../http/request';
import { refuse } from './error-pages';
import { serve } from './serve';
import type { SiteSettings } from './settings';
import type { Decision, Visit } from './visit';

/** Undefined if no site is served under the name that was asked for. */
export function rootFor(request: Request | RefusedRequest, settings: SiteSettings): Bytes | undefined {
  const host = settings.VIRTUAL_HOSTS.length > 0 && hostOf(request);
  const root = settings.VIRTUAL_HOSTS.find(([name]) => name === host)?.[1] ?? settings.DOCUMENT_ROOT;
  return root && toBytes(root);
}

/** Decides the answer to one request. Its body may be a file that stays open until the gate closes. */
export function respond(request: Request | RefusedRequest, visit: Visit): Decision {
  const decision = decide(request, visit);
  const headers = withCustomHeaders(decision.headers, visit.settings.headers);
  const isProtected = decision.user !== undefined && [200, 206, 304].includes(decision.status);
  return { ...decision, headers: isProtected ? keptPrivate(headers) : headers };
}

function decide(request: Request | RefusedRequest, visit: Visit): Decision {
  if ('refusal' in request) return refuse(request.refusal, visit);

  const { AUTH_USER: user, AUTH_PASSWORD = '' } = visit.settings;
  if (user && !hasCredentials(request.headers.get('authorization'), user, AUTH_PASSWORD)) return refuse(401, visit);
  return { ...serve(request.target, visit), user };
}
