import type { Assignments, UnknownKey } from './env-file';
import type { Findings } from './findings';
import { meantAs, nearestKey } from './nearest';
import { isKey } from './settings';

/** Without the user, the password or the root that was meant, the server would publish what it should not. */
export function judgeUnknownKeys(
  inFile: UnknownKey[],
  environment: NodeJS.ProcessEnv,
  assigned: Assignments,
  findings: Findings,
): void {
  const missedKey = (name: string): string | undefined => {
    const real = meantAs(name);
    return real && !assigned.has(real) ? real : undefined;
  };

  for (const { name, origin, hasValue } of inFile) {
    const missed = hasValue && missedKey(name);
    const near = nearestKey(name);
    if (missed)
      findings.errors.push(`${origin}: unknown key ${name}, while ${missed} is not set. Did you mean ${missed}?`);
    else findings.warnings.push(`${origin}: unknown key ${name}.${near ? ` Did you mean ${near}?` : ''}`);
  }

  for (const [name, value] of Object.entries(environment)) {
    const missed = value && !isKey(name) && missedKey(name);
    if (missed) findings.warnings.push(`The environment variable ${name} has no effect. Did you mean ${missed}?`);
  }
}
