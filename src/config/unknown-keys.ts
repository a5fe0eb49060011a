import type { Assignments, UnknownKey } from './env-file';
import type { Findings } from './findings';
import { isMeantAsLogin, meantAs, nearestKey } from './nearest';
import { boolean } from './parsers';
import { isKey } from './settings';

export const UNASKED_FILE = './.env is read because it is there. If it belongs to another program, use --no-env.';

const MOST_NAMED = 8;

/** Without the user, the password or the root that was meant, the server would publish what it should not. */
export function judgeUnknownKeys(
  inFile: UnknownKey[],
  isUnasked: boolean,
  environment: NodeJS.ProcessEnv,
  assigned: Assignments,
  findings: Findings,
): void {
  const missedKey = (name: string, value: string, mayBeLogin: boolean): string | undefined => {
    const isLogin = mayBeLogin && isMeantAsLogin(name) && boolean.parse(value) !== false;
    if (isLogin && assigned.has('AUTH_FILE')) return undefined;
    const real = meantAs(name) ?? (isLogin ? 'AUTH_USER' : undefined);
    return real && !assigned.has(real) ? real : undefined;
  };

  const harmless: UnknownKey[] = [];
  for (const key of inFile) {
    // In a ./.env that nobody named, AUTH is as likely to be another program's.
    const missed = key.value !== '' && missedKey(key.name, key.value, !isUnasked);
    const fail = (text: string): number =>
      findings.errors.push({ text: `${key.origin}: unknown key ${key.name}${text}`, origin: 'file' });
    if (missed) fail(`, while ${missed} is not set. Did you mean ${missed}?`);
    else if (key.value !== '' && meantAs(key.name) === 'SITE_FILES')
      fail(', so its sites would have no password. Name all in SITE_FILES, with commas.');
    else harmless.push(key);
  }
  if (isUnasked && harmless.length > 1) findings.warnings.push(summaryOf(harmless));
  else
    for (const { name, origin } of harmless)
      findings.warnings.push(`${origin}: unknown key ${name}.${suggestion(name)}`);

  for (const [name, value] of Object.entries(environment)) {
    const missed = value && !isKey(name) && missedKey(name, value, true);
    if (missed) findings.warnings.push(`The environment variable ${name} has no effect. Did you mean ${missed}?`);
  }
}

function suggestion(name: string): string {
  const near = isMeantAsLogin(name) ? 'AUTH_USER' : nearestKey(name);
  return near ? ` Did you mean ${near}?` : '';
}

function summaryOf(keys: UnknownKey[]): string {
  const names = keys.slice(0, MOST_NAMED).map(({ name }) => name + suggestion(name).replace(/ D(.*)/, ' (d$1)'));
  const more = keys.length > MOST_NAMED ? ` and ${keys.length - MOST_NAMED} more` : '';
  return `Unknown keys: ${names.join(', ')}${more}. ${UNASKED_FILE}`;
}
