import { parse } from 'dotenv';
import { readTextFile } from '../core/text-file';
import { type Findings, shortened } from './findings';
import { isHeaderKey } from './header-keys';
import { meantAs, soundsLikeLogin } from './nearest';
import { itemsOf } from './parsers';
import { isKey } from './settings';

/** Values by key, each with a phrase that says where it was set. */
export type Assignments = Map<string, { value: string; origin: string }>;

export interface UnknownKey {
  name: string;
  origin: string;
  value: string;
}

/** A file's lines as they were written, for the reload guard to compare. */
export interface Wording {
  /** Every line with a known key, in order, be its value empty or replaced later. */
  lines: [key: string, value: string][];
  /** The file holds not one byte. */
  isEmpty: boolean;
  /** The last of those lines ends the file, with no line break. */
  isUnfinished: boolean;
}

export interface EnvFile {
  assignments: Assignments;
  wording: Wording;
  unknown: UnknownKey[];
}

/** Far more than any value needs, and little enough for the patterns below. */
const LONGEST_LINE = 64 * 1024;

const ASSIGNMENT = /^(?:export\s+)?([\w.-]*)(\s*=)?(.*)$/is;
const QUOTED = /^\s*((["'`])(?:\\\2|(?!\2).)*\2)(?:\s+#.*)?$/s;
/** Escaped, because one wide character makes V8 keep the whole script at two bytes a character. */
const TYPOGRAPHIC_QUOTES = /^[\u201c\u201e\u2018\xab].*[\u201d\u201c\u2019\xbb]$/;
const COMMENT = /\s#.*/s;
/** Neither a setting, nor another format's comment, heading or rule. */
const BARE_NAMES = /^(?![#;[]|\/\/|[ -/:-@^-`~]*$)[^=]+$/;
const CREDENTIALS = /AUTH_(USER|PASSWORD|FILE)\s*[=:]/i;

/**
 * dotenv alone skips lines that it cannot read and cuts values at any "#", either of which can cost a password. So the
 * lines are judged here, and dotenv only unquotes. No message shows a line's text, which may be a password.
 */
export function readEnvFile(name: string, file: Buffer, findings: Findings): EnvFile {
  const wording: Wording = { lines: [], isEmpty: file.length === 0, isUnfinished: false };
  const read: EnvFile = { assignments: new Map(), wording, unknown: [] };
  const { assignments } = read;
  const text = readTextFile(file.toString('latin1'));
  if (!text) {
    findings.errors.push({ text: `${name} is not text, or mixes two encodings. Save it as UTF-8.`, origin: 'file' });
    return read;
  }

  const guessed = new Set(text.guessed);
  let mayListSites = false;
  for (const [index, line] of text.lines.entries()) {
    const origin = `${name}, line ${index + 1}`;
    const warn = (warning: string): void => void findings.warnings.push(`${origin}: ${warning}`);
    const fail = (error: string): void => void findings.errors.push({ text: `${origin}: ${error}`, origin: 'file' });

    if (mayListSites && BARE_NAMES.test(line.replace(COMMENT, '').trim())) {
      fail(
        'this line is no part of SITE_FILES, so its site would lose its password. Name all on one line, with commas.',
      );
      continue;
    }
    const [key, value = ''] = readLine(line, guessed.has(index), warn, fail) ?? [];
    if (!key) continue;
    mayListSites = key === 'SITE_FILES' || assignments.get('SITE_FILES')?.value.endsWith(',') === true;
    if (!isKnown(key)) {
      read.unknown.push({ name: shortened(key), origin, value });
      continue;
    }
    wording.lines.push([key, value]);
    wording.isUnfinished = index === text.lines.length - 1;
    if (!value) continue;

    const earlier = assignments.get(key);
    if (earlier && key === 'SITE_FILES' && !itemsOf(earlier.value).every((file) => itemsOf(value).includes(file))) {
      fail(
        `SITE_FILES would drop the sites of ${earlier.origin}, and their passwords. Name all on one line, with commas.`,
      );
    } else if (earlier && earlier.value !== value) {
      warn(`${key} replaces the value from ${earlier.origin}.`);
    }
    assignments.set(key, { value, origin });
  }
  return read;
}

function isKnown(key: string): boolean {
  return isKey(key) || isHeaderKey(key);
}

type Complain = (message: string) => void;

function readLine(
  line: string,
  isGuessed: boolean,
  warn: Complain,
  fail: Complain,
): [key: string, value: string] | void {
  const text = line.trim();
  if (text === '' || text.startsWith('#')) return;
  if (text.length > LONGEST_LINE) return fail('this line is longer than 64 KiB.');

  const [, name = '', equals, rest = ''] = ASSIGNMENT.exec(text) ?? [];
  const key = name.toUpperCase().replaceAll('-', '_');
  if (!isKnown(key)) {
    const isAssignment = name && (equals || meantAs(key) || soundsLikeLogin(key));
    if (isAssignment && !CREDENTIALS.test(rest)) return [key, rest.replace(COMMENT, '').trim()];
    if (CREDENTIALS.test(text))
      return fail('AUTH_FILE, AUTH_USER and AUTH_PASSWORD must each start a line of their own.');
    return warn('ignored, because it is not KEY=value.');
  }
  if (!equals) return fail(`cannot read this line. Write it as ${key}=value.`);

  const quoted = QUOTED.exec(rest)?.[1];
  const value = quoted ? (parse(`VALUE=${quoted}`).VALUE ?? '') : rest.replace(COMMENT, '').trim();
  if (!quoted) {
    if (/^["'`]/.test(value)) return fail(`the quotes of ${key} do not enclose its whole value.`);
    if (TYPOGRAPHIC_QUOTES.test(value)) return fail(`${key} is in typographic quotes. Use straight ones.`);
    if (CREDENTIALS.test(value)) return fail(`${key} runs into the next setting. Put each on a line of its own.`);
    if ((key === 'AUTH_USER' || key === 'AUTH_PASSWORD') && COMMENT.test(rest)) {
      warn(`${key} ends before " #", which starts a comment. Put the value in quotes to say where it ends.`);
    }
  }
  if (isGuessed && /[^\x00-\x7f]/.test(value)) {
    warn(`${key} is not UTF-8 and was read as Windows-1252. If that is wrong, save the file as UTF-8.`);
  }
  return [key, value];
}
