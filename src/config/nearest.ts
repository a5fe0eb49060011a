import { type Key, KEYS } from './settings';

/** Other names for the keys whose absence would publish something. */
const ALIASES: [Key, RegExp][] = [
  ['AUTH_USER', /^(BASIC|HTTP|HTTPBASIC)?AUTH(USE?R(NAME)?|LOGIN)$/],
  ['AUTH_PASSWORD', /^(BASIC|HTTP|HTTPBASIC)?AUTH(PASS(WORD|WD|PHRASE)?|PWD?)$/],
  ['AUTH_FILE', /^AUTHFILES$/],
  ['SITE_FILES', /^SITES?FILES?\d*$/],
  ['DOCUMENT_ROOT', /^((DOC|DOCUMENT)S?(ROOT(DIR|PATH)?)|DOCUMENT(DIR|FOLDER|PATH)|(WEB|WWW|SITE)ROOT)$/],
];

/** Other servers' ways to set a whole login in one key. */
const LOGIN = /^(((HTTP)?(BASIC)?AUTH(BASIC)?|HTPASSWD)(ENTICATION)?(USERS|(USER)?FILE|PATH|CREDENTIALS)?)$/;

export function isMeantAsLogin(name: string): boolean {
  return LOGIN.test(name.toUpperCase().replace(/[_.-]/g, ''));
}

/** These words are common in other programs' files, but a site file is no other program's. */
const LOGIN_WORD =
  /(^|_)(AUTH(?!ORS?(_|$))[A-Z]*|(HT)?PASS(WORD|WD|PHRASE)?S?|PWD?|USER(?!_AGENT)(NAME)?S?|LOGINS?|CREDENTIALS|PROTECT(ED)?)(FILE)?\d*(_|$)/;

export function soundsLikeLogin(name: string): boolean {
  return isMeantAsLogin(name) || LOGIN_WORD.test(name.toUpperCase().replace(/[.-]/g, '_'));
}

/** One of those keys, if an unknown key is plainly meant as it. */
export function meantAs(name: string): Key | undefined {
  const key = name.toUpperCase();
  // OAUTH_USER and AUTH0_USER are one letter off, and belong to other programs.
  const isSlip = (real: Key): boolean => !key.endsWith(real) && !/\d/.test(key) && isWithin(1, key, real);
  return ALIASES.find(([real, alias]) => alias.test(key.replace(/[_.-]/g, '')) || isSlip(real))?.[0];
}

/** The known key that an unknown one is near, if there is one. */
export function nearestKey(name: string): Key | undefined {
  const key = name.toUpperCase();
  const within = (edits: number): Key | undefined => KEYS.find((real) => isWithin(edits, key, real));
  return meantAs(name) ?? within(1) ?? (key.length > 7 ? within(2) : undefined);
}

/** An edit adds, drops or changes one letter, or swaps two. */
function isWithin(edits: number, from: string, to: string): boolean {
  if (Math.abs(from.length - to.length) > edits) return false;
  let same = 0;
  while (same < from.length && from[same] === to[same]) same++;
  const [a, b] = [from.slice(same), to.slice(same)];
  if (a === b || edits === 0) return a === b;

  const restIsWithin = (skipA: number, skipB: number): boolean => isWithin(edits - 1, a.slice(skipA), b.slice(skipB));
  const isSwap = a[0] === b[1] && a[1] === b[0];
  return restIsWithin(1, 1) || restIsWithin(1, 0) || restIsWithin(0, 1) || (isSwap && restIsWithin(2, 2));
}
