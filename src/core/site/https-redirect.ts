import { authorityOf, type Request } from '../http/request';
import { encodeUrl, hostName } from '../http/target';
import { hasDotDot } from '../files/gate';
import type { Visit } from './visit';

/** A certificate authority fetches these over plain HTTP, and may have to when the certificate has expired. */
const CHALLENGES = '/.well-known/acme-challenge/';
const AUTHORITY = /^(\w[\w.-]{0,253}|\[[\da-f:.]{2,45}\])(:\d{0,5})?$/i;

export function belongsOnHttps({ target: { path } }: Request, { isSecure, settings }: Visit): boolean {
  return settings.redirectPort !== undefined && !isSecure && (!path.startsWith(CHALLENGES) || hasDotDot(path));
}

/** Undefined if the request names no well-formed host. */
export function httpsUrl(request: Request, port: number): string | undefined {
  const authority = authorityOf(request);
  if (!AUTHORITY.test(authority)) return undefined;
  return `https://${hostName(authority)}${port === 443 ? '' : `:${port}`}${encodeUrl(request.target.rawPath + request.target.query)}`;
}
