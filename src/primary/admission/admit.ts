import { toBytes } from '../../core/http/bytes';
import { clientAt } from '../fairness';
import type { Admission, IncomingRequest } from '../incoming-request';
import type { Snapshot } from '../snapshot';
import { credentialsIn } from './credentials';
import type { Logins } from './logins';

/** Decides which site a request is for and who is asking. Gives nothing if its password could not be checked. */
export async function admit(
  request: IncomingRequest,
  snapshot: Snapshot,
  logins: Logins,
): Promise<Admission | undefined> {
  const { parsed } = request;
  const site = request.siteIn(snapshot);
  const admission = { snapshot, site, isGuest: site.hasPassword };
  const mayLogIn = site.hasPassword && !('refusal' in parsed);
  const credentials = mayLogIn ? credentialsIn(parsed.headers.get('authorization')) : undefined;
  if (credentials === undefined) return admission;

  const { address } = request;
  const verdict = await logins.check({ site, credentials, address });
  if (verdict.kind === 'unavailable') return undefined;
  if (verdict.kind === 'accepted') return { ...admission, isGuest: false, user: toBytes(verdict.user) };
  const retryAfter = verdict.kind === 'throttled' ? verdict.seconds : undefined;
  return { ...admission, guesser: clientAt(address), retryAfter };
}
