import type { Bytes } from '../http/bytes';

export interface Explanation {
  reason: string;
  /** For what is likely to be the owner's slip, and not a client's prying. */
  remedy?: string;
}

const EXPLANATIONS = {
  'no index': { reason: 'the folder has no index file', remedy: 'Add one, or set DIRECTORY_LISTING=true.' },
  'leaves root': {
    reason: 'a symlink leads out of the served folder',
    remedy: 'Copy its target into the site, name its folder in ALLOW_LINKS_TO, or set USE_CHROOT=false.',
  },
  unreadable: {
    reason: "the workers' user may not read it",
    remedy: 'Let that user read it and enter the folders above it, as "chmod -R a+rX" does.',
  },
  'disk error': { reason: 'its disk gives an error', remedy: 'Check that disk, or mount it again.' },
  'too many': {
    reason: 'the folder has more than 350,000 entries, or more than 24 MiB of links',
    remedy: 'Split it into several, or give it an index file.',
  },
  'too much': {
    reason: 'the folder holds too much to zip or search',
    remedy: 'Visitors can take its folders one by one.',
  },
  'leaves public paths': {
    reason: 'a symlink leads from an AUTH_EXCEPT path to one that needs the password',
    remedy: 'Put the file itself there, as a subPath mount does in Kubernetes, or add the target to AUTH_EXCEPT.',
  },
  protected: { reason: 'it leads to a path that needs the password' },
  'well-known': { reason: '/.well-known/ starts with a dot', remedy: 'Set SERVE_DOTS=well-known to serve it.' },
  'dot name': { reason: 'a name starts with a dot, which SERVE_DOTS does not allow' },
  'dot-dot': { reason: 'the path has a ".." segment' },
  'broken link': { reason: 'it is a symlink that leads nowhere' },
  'other site': { reason: 'it belongs to another site, which has a password' },
  special: { reason: 'it is not a regular file' },
  private: { reason: "it is one of the server's own files, or a copy of one" },
  closed: { reason: 'a rule in _redirects or _headers restricts it' },
};

/** Why a path is refused. Only the log says it. */
export type Cause = keyof typeof EXPLANATIONS;

export const CAUSES: Record<Cause, Explanation> = EXPLANATIONS;

/** An entry that a listing left out, where that is likely to surprise the owner. */
export type Omission = [cause: Cause, name: Bytes];

export type Refusal = { kind: 'missing'; cause?: Cause } | { kind: 'forbidden'; cause: Cause };

export const MISSING: Refusal = { kind: 'missing' };

export function forbidden(cause: Cause): Refusal {
  return { kind: 'forbidden', cause };
}

/** The request leads beyond what this worker was told or granted, and is handed back for one that has more. */
export class OutOfReach extends Error {
  /** `linkFolder` is the index of the one that it leads into. */
  constructor(readonly linkFolder?: number) {
    super();
  }
}
