import { plainAddress } from '../../core/http/address';
import { type Bytes, toBytes } from '../../core/http/bytes';
import { firstLine } from '../../core/http/head';
import { addressIn, hostOf, type RefusedRequest, type Request } from '../../core/http/request';
import type { Context } from '../context';
import { clientAt } from '../fairness';
import type { Admission, IncomingRequest } from '../incoming-request';
import { credentialsIn } from './credentials';
import type { Logins } from './logins';

const CREDENTIAL_HEADERS = ['authorization', 'proxy-authorization'];

/**
 * Decides which site a request is for and who is asking. Calls `done` at once unless a password must be hashed, and with
 * nothing if that could not be done.
 */
export function admit(
  request: IncomingRequest,
  context: Context,
  logins: Logins,
  done: (admission?: Admission) => void,
): void {
  const { config, sites, workerSettings } = context;
  const malformed = request.framing.isMalformed ? (400 as const) : undefined;
  // A proxy in front may have passed its own password on.
  if (sites.only && !/authorization/i.test(request.head))
    return done({ config, site: sites.only, head: request.head, refusal: malformed });

  const { parsed } = request;
  const site = sites.find(hostOf(parsed), parsed.target?.path ?? '/');
  const refusal = malformed ?? ('refusal' in parsed ? parsed.refusal : undefined);
  const admission = {
    config,
    site,
    isGuest: site.hasPassword,
    head: withoutPassword(request.head, parsed),
    refusal,
  };
  const credentials = site.hasPassword && !refusal ? credentialsIn(parsed.headers.get('authorization')) : undefined;
  if (credentials === undefined) return done(admission);

  const address = plainAddress(addressIn(parsed.headers, workerSettings.realIpHeader) ?? request.connection.address);
  logins.check({ site, credentials, address }, (verdict) => {
    if (verdict.kind === 'unavailable') done();
    else if (verdict.kind === 'accepted') done({ ...admission, isGuest: false, user: toBytes(verdict.user) });
    else
      done({
        ...admission,
        guesser: clientAt(address),
        retryAfter: verdict.kind === 'throttled' ? verdict.seconds : undefined,
      });
  });
}

/** A malformed head may hold a password anywhere, so only what could be read is passed on. The result is never longer. */
function withoutPassword(head: Bytes, parsed: Request | RefusedRequest): Bytes {
  const { headers } = parsed;
  if (!('refusal' in parsed) && !CREDENTIAL_HEADERS.some((name) => headers.has(name))) return head;
  const lines = [...headers]
    .filter(([name]) => !CREDENTIAL_HEADERS.includes(name))
    .map(([name, value]) => `${name}:${value}\n`);
  return `${firstLine(head)}\n${lines.join('')}\n`;
}
