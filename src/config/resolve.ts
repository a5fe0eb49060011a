import type { Header } from '../core/http/response';
import type { Assignments } from './env-file';
import { type Findings, shortened } from './findings';
import { headerKeyProblem, headerName, isHeaderKey } from './header-keys';
import { absolute, type Parser, text } from './parsers';
import { PRESETS } from './presets';
import { isKey, KEYS, SETTINGS, type Settings } from './settings';

/** Flags win over the environment, which wins over the file. An empty value counts as unset. */
export function mergeSources(
  file: Assignments,
  environment: NodeJS.ProcessEnv,
  fromFlags: Assignments,
  findings: Findings,
): Assignments {
  const fromEnvironment: Assignments = new Map();
  for (const [key, value] of Object.entries(environment)) {
    if (!value || fromFlags.has(key) || !(isKey(key) || isHeaderKey(key))) continue;
    fromEnvironment.set(key, { value, origin: 'The environment' });
    const overridden = file.get(key);
    if (overridden && overridden.value !== value) {
      findings.warnings.push(`The environment variable ${key} overrides ${overridden.origin}.`);
    }
  }
  return new Map([...file, ...fromEnvironment, ...fromFlags]);
}

/**
 * A bad value is recorded as an error, and its default stands in so that the other checks can go on.
 * The root gets no default here. `locate` makes a key's paths absolute.
 */
export function parseSettings(
  assignments: Assignments,
  findings: Findings,
  locate: (path: string, key: string) => string = (path) => absolute(path),
): Settings {
  function read<T>(key: string, parser: Parser<T>, keyProblem?: string): T | undefined {
    const assignment = assignments.get(key);
    if (!assignment) return undefined;
    const parsed = keyProblem ? undefined : parser.parse(assignment.value, (path) => locate(path, key));
    if (parsed === undefined) {
      // What follows a colon in a user name is likely to be the password.
      const shown = key === 'AUTH_PASSWORD' || key === 'AUTH_USER' ? key : shortened(`${key}=${assignment.value}`);
      const hint = /[\n\r]/.test(assignment.value)
        ? ' In double quotes, \\n and \\r are line breaks: use single quotes.'
        : '';
      findings.errors.push({
        text: `${assignment.origin}: ${shown} is not allowed. ${keyProblem ?? `It must be ${parser.allowed}.`}${hint}`,
        origin: [key],
      });
    }
    return parsed;
  }

  const values: Record<string, unknown> = {};
  for (const key of KEYS) values[key] = read<unknown>(key, SETTINGS[key].parser);
  const { SITE_PRESET } = values as Settings;
  for (const key of KEYS) {
    if (key !== 'DOCUMENT_ROOT') values[key] ??= (SITE_PRESET && PRESETS[SITE_PRESET][key]) ?? SETTINGS[key].fallback;
  }

  const headers = [...assignments.keys()].filter(isHeaderKey).flatMap((key): Header[] => {
    const value = read(key, text, headerKeyProblem(key));
    return value === undefined ? [] : [[headerName(key), value]];
  });
  return { ...values, headers } as Settings;
}
