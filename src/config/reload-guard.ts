import { isDeepStrictEqual } from 'node:util';
import type { Config, WorkerPlan } from './config';
import type { Wording } from './env-file';
import type { Findings } from './findings';
import { type Key, KEYS, SETTINGS, type Settings } from './settings';
import { hasPassword, type Source } from './sites';
import type { Widens } from './widening';

type Compared = Pick<Config, 'sources' | 'isLogInRoot' | 'workers'>;

/** For keys that cannot just be written with no value. */
const ADVICE: Partial<Record<Key, string>> = {
  AUTH_PASSWORD: 'To turn authentication off, write "AUTH_USER=".',
  DOCUMENT_ROOT: 'To go back to the default folder, restart the server.',
};

/**
 * A reload must not expose more by accident: a file that is being saved is cut short for a moment, and the machine may
 * have changed. Gives a complaint for each way in which `next` exposes more than `old` with no line that asks for it.
 */
export function unaskedExposures(old: Compared, next: Compared): string[] {
  const inFiles = next.sources.flatMap((source) => {
    const before = old.sources.find(({ file }) => file === source.file);
    return before ? unaskedInFile(before, source, old.isLogInRoot) : [];
  });
  return [...inFiles, ...lostConfinement(old.workers, next.workers)];
}

function unaskedInFile(old: Source, next: Source, isLogInRoot: boolean): string[] {
  if (next.wording.isEmpty && !old.wording.isEmpty) {
    return [`${next.file} is empty. If you mean to go back to the defaults, restart the server.`];
  }
  const isWritten = (key: Key): boolean =>
    [old, next].some(({ wording }) => valueIn(wording, key)) || key === 'AUTH_PASSWORD';
  // A key that neither file sets has changed with the preset.
  const keys = new Set(widenedKeys(old, next, isLogInRoot).map((key) => (isWritten(key) ? key : 'SITE_PRESET')));
  return [...keys].flatMap((key) => whyUnasked(key, old.wording, next) ?? []);
}

function widenedKeys({ settings: old, wording }: Source, { settings: next }: Source, wasLogInRoot: boolean): Key[] {
  const circumstances = {
    ...{ hadPassword: hasPassword(old), hasPassword: hasPassword(next) },
    ...{ hadUser: old.AUTH_USER !== undefined, hasUser: next.AUTH_USER !== undefined },
    ...{ hasListings: next.DIRECTORY_LISTING, wasLogInRoot },
  };
  return KEYS.filter((key) => {
    const widens = SETTINGS[key].widens as Widens<unknown>;
    return widens(old[key], next[key], { ...circumstances, wasWritten: Boolean(valueIn(wording, key)) });
  });
}

/** A change counts as asked for only if its line was not in the old file, and cannot have been cut short. */
function whyUnasked(key: Key, old: Wording, { wording: next, file }: Source): string | undefined {
  const value = valueIn(next, key);
  if (value === undefined || (value === '' && key === 'AUTH_PASSWORD')) {
    return `${key} has gone from ${file}. ${ADVICE[key] ?? `To do without it, write "${key}=".`}`;
  }
  if (old.lines.some((line) => isDeepStrictEqual(line, [key, value]))) {
    return `The last ${key} line has gone from ${file}, which leaves an earlier one. If you mean that, restart the server.`;
  }

  const isLast = next.isUnfinished && isDeepStrictEqual(next.lines.at(-1), [key, value]);
  // Some editors never write a last line break, and a new password must not be held up by that.
  const looksCut = key !== 'AUTH_PASSWORD' || !old.isUnfinished || valueIn(old, key)?.startsWith(value);
  if (!isLast || !looksCut || (value !== '' && SETTINGS[key].parser.isWord)) return undefined;
  return `${file} ends within its ${key} line, so it may be cut short. If that line is whole, end it with a line break.`;
}

/** The value that counts. It is empty if the key is only written with none. */
function valueIn({ lines }: Wording, key: Key): string | undefined {
  const values = lines.filter(([name]) => name === key).map(([, value]) => value);
  return values.findLast(Boolean) ?? values[0];
}

function lostConfinement(old: WorkerPlan, next: WorkerPlan): string[] {
  const complaints: string[] = [];
  if (old.account && next.obstacle) {
    complaints.push(`Workers would become root. ${next.obstacle}. To accept this, write DROP_PRIVILEGES=false.`);
  }
  const isLess = (old.isSandboxed && !next.isSandboxed) || old.layers.some((layer) => !next.layers.includes(layer));
  if (isLess && next.fallsShort) complaints.push(`Workers would be less confined than they are. ${next.summary}`);
  return complaints;
}

export function keepUntilRestart(
  { settings: old, certificates }: Config,
  wanted: Settings,
  { warnings }: Findings,
): Settings {
  const applies = {
    always: true,
    'with HTTPS': certificates.length > 0,
    'to end HTTPS': old.TLS_CERT_FILE && !wanted.TLS_CERT_FILE,
  };
  const fixed = KEYS.filter((key) => SETTINGS[key].needsRestart && applies[SETTINGS[key].needsRestart]);
  const deferred = fixed.filter((key) => wanted[key] !== old[key]);
  if (deferred.length > 0) warnings.push(`A change of ${deferred.join(' and ')} takes effect at the next start.`);
  return { ...wanted, ...Object.fromEntries(fixed.map((key) => [key, old[key]])) };
}
