import type { Answer } from '../ipc';

export interface Explanation {
  reason: string;
  /** For what is likely to be the owner's slip, and not a client's prying. */
  remedy?: string;
}

export const CAUSES: Record<NonNullable<Answer['cause']>, Explanation> = {
  'no index': { reason: 'the folder has no index file', remedy: 'Add one, or set DIRECTORY_LISTING=true.' },
  'leaves root': {
    reason: 'a symlink leads out of the served folder',
    remedy: 'Copy its target into the site, or set USE_CHROOT=false.',
  },
  unreadable: {
    reason: "the workers' user may not read it",
    remedy: 'Let that user read it and enter the folders above it, as "chmod -R a+rX" does.',
  },
  'well-known': { reason: '/.well-known/ starts with a dot', remedy: 'Set SERVE_DOTS=well-known to serve it.' },
  'dot name': { reason: 'a name starts with a dot, which SERVE_DOTS does not allow' },
  climbs: { reason: 'the path has a ".." segment' },
  special: { reason: 'it is not a regular file' },
  private: { reason: "it is one of the server's own files, or a copy of one" },
};

const STATUSES: Partial<Record<number, string>> = {
  400: 'the request is malformed',
  401: 'the user name or the password is missing or wrong',
  404: 'nothing is there',
  405: 'the method is neither GET nor HEAD',
  412: 'the file is not the version that the client named',
  414: 'the request line is too long',
  416: 'the range lies past the end of the file',
  431: 'the head is too long',
};

export function explainRefusal({ status, cause }: Answer): Explanation | undefined {
  if (cause) return CAUSES[cause];
  const reason = STATUSES[status];
  return reason === undefined ? undefined : { reason };
}
