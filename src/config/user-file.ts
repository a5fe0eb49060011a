import { reason } from '../core/errors';
import type { Bytes } from '../core/http/bytes';
import { readTextFile } from '../core/text-file';

/** What htpasswd writes with -B, -m and -s. */
const HASH =
  /^(\$2[aby]\$(0[4-9]|1[0-7])\$[./A-Za-z\d]{53}|\$apr1\$[^$]{1,8}\$[./A-Za-z\d]{22}|\{SHA\}[A-Za-z\d+/]{27}=)$/;

export interface UserFile {
  /** By the user's name, in Unicode's composed form. */
  hashes: Map<string, string>;
  /** None quotes its line, which may hold a password. */
  problems: string[];
}

/** The name on a line of an htpasswd file, unless that is blank or a comment. */
export function userOnLine(line: string): string | undefined {
  const text = line.trim();
  return text === '' || text.startsWith('#') ? undefined : text.split(':')[0]!.trim().normalize();
}

/** A file that cannot be read has no users. */
export function userFileFrom(path: string, read: () => Buffer): UserFile {
  try {
    return parseUserFile(path, read().toString('latin1'));
  } catch (error) {
    const problem = `AUTH_FILE, ${path}, cannot be read (${reason(error)}), so it lets nobody in.`;
    return { hashes: new Map(), problems: [problem] };
  }
}

/** Reads Apache's htpasswd format. As there, the first line for a name counts. */
export function parseUserFile(path: string, content: Bytes): UserFile {
  const parsed: UserFile = { hashes: new Map(), problems: [] };
  const lines = readTextFile(content)?.lines;
  if (!lines) return { ...parsed, problems: [`${path} is not text, or mixes two encodings, so it lets nobody in.`] };

  const seen = new Set<string>();
  for (const [index, line] of lines.entries()) {
    const name = userOnLine(line);
    if (name === undefined) continue;
    const hash = line.split(':')[1]?.replace(/\s#.*/, '').trim() ?? '';
    const complain = (problem: string): number => parsed.problems.push(`${path}, line ${index + 1}: ${problem}.`);
    if (seen.has(name)) complain('an earlier line has this name, and this one counts only if that is deleted');
    else if (name && HASH.test(hash)) parsed.hashes.set(name, hash);
    else complain('this lets nobody in, because it is not name:hash with bcrypt, $apr1$ or {SHA}. Use --set-password');
    seen.add(name);
  }
  if (seen.size === 0) parsed.problems.push(`${path} has no users, so it lets nobody in. Add one with --set-password.`);
  return parsed;
}
