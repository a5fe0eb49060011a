import { statSync } from 'node:fs';
import type { User } from '../config/config';
import type { Findings } from '../config/findings';
import type { Source } from '../config/sites';
import { parseUserFile, type UserFile } from '../config/user-file';
import { reason } from '../core/errors';
import { readSmallFile } from '../node/files';
import { asAccount } from './privileges';

const HASH = /^(\$(2[abxy]?|apr1|[156y]|argon2\w*)\$|\{S?SHA\d*\})/;

/** A file that cannot be read has no users. */
export function readUserFile(path: string): UserFile {
  try {
    // A FIFO would hold the primary up.
    if (!statSync(path).isFile()) throw new Error('it is not a regular file');
    return parseUserFile(path, readSmallFile(path).toString('latin1'));
  } catch (error) {
    return {
      hashes: new Map(),
      problems: [`AUTH_FILE, ${path}, cannot be read (${reason(error)}), so it lets nobody in.`],
    };
  }
}

export function checkLogins(sources: Source[], user: User | undefined, { warnings }: Findings): void {
  for (const [index, { file, settings }] of sources.entries()) {
    const { AUTH_USER, AUTH_PASSWORD, AUTH_FILE } = settings;
    const warn = (warning: string): number => warnings.push(index === 0 ? warning : `${file}: ${warning}`);
    if (AUTH_PASSWORD && !AUTH_USER) {
      warn(`AUTH_PASSWORD is set without AUTH_USER, so ${AUTH_FILE ? 'it is not used' : 'authentication is off'}.`);
    }
    if (AUTH_USER && !AUTH_PASSWORD)
      warn('AUTH_USER is set without AUTH_PASSWORD, so the user name alone lets anyone in.');
    if (HASH.test(AUTH_PASSWORD ?? '')) {
      warn('AUTH_PASSWORD looks like a hash, but it is taken as the password itself. Hashes go in AUTH_FILE.');
    }
    if (AUTH_FILE)
      for (const problem of asAccount(user, () => readUserFile(AUTH_FILE)).problems) warnings.push(problem);
  }
}
