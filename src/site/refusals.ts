/** Why a path gets 403. Only the log says it. */
export type Cause =
  'climbs' | 'dot name' | 'well-known' | 'leaves root' | 'unreadable' | 'special' | 'private' | 'no index';

export type Refusal = { kind: 'missing' } | { kind: 'forbidden'; cause: Cause };

export const MISSING: Refusal = { kind: 'missing' };

export function forbidden(cause: Cause): Refusal {
  return { kind: 'forbidden', cause };
}
