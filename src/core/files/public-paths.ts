import { toBytes } from '../http/bytes';
import { isInside } from '../system';
import type { Restriction } from './gate';

/**
 * For a visitor without the password. No fallback, rewrite, sibling, error page or symlink can then yield a protected
 * file, or show that one exists.
 */
export function publicPathsOnly(publicPaths: string[]): Restriction {
  const tops = publicPaths.map(toBytes);
  return (path, realPath) => {
    if (path !== undefined && tops.some((top) => isInside(path, top))) return undefined;
    return { kind: 'missing', cause: realPath ? 'leaves public paths' : 'protected' };
  };
}
