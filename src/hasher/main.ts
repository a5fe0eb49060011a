import { createHash, timingSafeEqual } from 'node:crypto';
import { setPriority } from 'node:os';
import apr1 from 'apache-md5';
import bcrypt from 'bcryptjs';
import { switchTo } from '../node/accounts';
import type { HashRequest } from '../node/hasher';
import { ignoreSignals } from '../node/signals';

// A process of its own, because bcrypt in JavaScript would hold the primary up for 100 ms at a time.

const BCRYPT_COST = 10;
/** Serving comes first. */
const NICENESS = 5;

/** Hashes a password in the way of `like`, and with its salt. */
function hashLike(password: string, like: string): string {
  if (like.startsWith('{SHA}')) return `{SHA}${createHash('sha1').update(password).digest('base64')}`;
  // That package takes one byte for each character.
  if (like.startsWith('$apr1$')) return apr1(Buffer.from(password).toString('latin1'), like);
  return bcrypt.hashSync(password, like);
}

function answer({ password, hash }: HashRequest): string | boolean {
  // $2y$ is the same as $2b$, and is the name that every Apache knows.
  if (hash === undefined) return bcrypt.hashSync(password, BCRYPT_COST).replace('$2b$', () => '$2y$');
  // Keyboards differ in whether a letter and its accent are one character, and the hash may be of either.
  return [...new Set([password, password.normalize('NFC'), password.normalize('NFD')])].some((form) => {
    const [given, expected] = [Buffer.from(hashLike(form, hash)), Buffer.from(hash)];
    return given.length === expected.length && timingSafeEqual(given, expected);
  });
}

try {
  setPriority(NICENESS);
} catch {
  // It is nicer than that already.
}
ignoreSignals();
process.on('disconnect', () => process.exit(0));
process.on('message', (request: HashRequest) => {
  if (request.account && process.getuid!() === 0) switchTo(request.account);
  process.send!(answer(request), () => {});
});
