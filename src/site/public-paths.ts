import { type Bytes, toBytes } from '../http/bytes';
import { isInside } from '../system';
import { climbs } from './gate';
import { MISSING } from './refusals';
import type { Visit } from './visit';

/**
 * Whether a visitor without the password may ask for a path. If so, the gate is narrowed to the public paths, so that no
 * fallback, rewrite, sibling, error page or symlink can yield a protected file, or show that one exists.
 */
export function admitAsGuest(path: Bytes, { gate, settings }: Visit): boolean {
  const isPublic = (other: Bytes | undefined): boolean =>
    other !== undefined && settings.AUTH_EXCEPT.some((top) => isInside(other, toBytes(top)));
  if (!isPublic(path) || climbs(path)) return false;
  gate.restrict((other) => (isPublic(other) ? undefined : MISSING));
  return true;
}
