import { readTextFile } from '../../text-file';
import { type Cause, CAUSES } from '../../files/refusals';
import type { Root } from '../../files/root';
import type { Pattern } from './pattern';

const MOST_BYTES = 2 * 1024 * 1024;
const MOST_LINES = 20_000;

/** What came of reading one file. No problem quotes its line, which may hold a password. */
export interface Parsed<Rule> {
  rules: Rule[];
  /** The paths of rules that restrict access in a way that this server cannot. */
  closed: Pattern[];
  problems: [line: number, problem: string][];
}

/** Throws for a file that is there but cannot be read whole: half the rules might publish what the rest protect. */
export function readRuleFile(name: string, root: Root): string[] {
  const cannotRead = (cause: Cause): Error => new Error(`${name} cannot be read, because ${CAUSES[cause].reason}`);
  const file = root.find(`/${name}`);
  if (file.kind === 'forbidden') throw cannotRead(file.cause);
  if (file.kind === 'missing' && root.isLink(`/${name}`)) throw cannotRead('broken link');
  if (file.kind === 'missing' || file.status.kind === 'directory') return [];
  if (file.status.kind !== 'file') throw cannotRead('special');
  if (file.status.size > MOST_BYTES) throw new Error(`${name} is larger than 2 MiB`);

  const fd = root.open(file);
  if (typeof fd !== 'number') throw cannotRead('unreadable');
  const text = readTextFile(root.system.unpack(root.system.read(fd, file.status.size)));
  if (!text) throw new Error(`${name} is not text, or mixes two encodings`);
  // The last line break leaves an empty line behind it.
  if (text.lines.length > MOST_LINES + 1) throw new Error(`${name} has more than ${MOST_LINES} lines`);
  return text.lines;
}
