import type { User } from '../config/config';
import type { Findings } from '../config/findings';
import type { Source } from '../config/sites';
import { userFileFrom } from '../config/user-file';
import { readRegularFile } from '../node/files';
import type { Disks } from './disks';
import { asAccount } from './privileges';

const HASH = /^(\$(2[abxy]?|apr1|[156y]|argon2\w*)\$|\{S?SHA\d*\})/;

/** Gives what is wrong with each user file. */
export function checkLogins(
  sources: Source[],
  user: User | undefined,
  disks: Disks,
  { warnings }: Findings,
): Map<string, string[]> {
  const problems = new Map<string, string[]>();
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
    if (AUTH_FILE && !problems.has(AUTH_FILE)) {
      const read = (): Buffer => disks.at(AUTH_FILE, readRegularFile);
      problems.set(AUTH_FILE, asAccount(user, () => userFileFrom(AUTH_FILE, read)).problems);
    }
  }
  for (const problem of [...problems.values()].flat()) warnings.push(problem);
  return problems;
}
