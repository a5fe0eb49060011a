import { errorCode } from '../errors';
import { type Bytes, toBytes, toText } from '../http/bytes';
import type { FileStatus } from '../system';
import { withoutCaseOrAccents } from './collation';
import type { Content } from './content';
import type { Entry, Gate } from '../files/gate';
import { listingPage, type Row } from './listing-page';
import { type Listing, locate } from './locate';
import { type Cause, forbidden, type Refusal } from '../files/refusals';
import type { SiteSettings } from '../settings';
import type { Visit } from './visit';

/** These keep a listing within a sandboxed worker's memory. */
const MOST_ENTRIES = 350_000;
const MOST_LINK_BYTES = 24 * 1024 * 1024;

const SURPRISING: Cause[] = ['unreadable', 'leaves root', 'disk error'];

export function listingContent(folder: Listing, gate: Gate, { root, settings, onProgress }: Visit): Content | Refusal {
  const { path, fd } = folder;
  const names = gate.system.list(fd, MOST_ENTRIES + 1);
  const escaped = names.length > MOST_ENTRIES ? undefined : escape(names.join(''));
  if (escaped === undefined || escaped.length > MOST_LINK_BYTES) return forbidden('too many');

  const probe = gate.asProbe();
  const isAscii = !/%[89A-F]/.test(escaped);
  const rows: Row[] = [];
  const keys: string[] = [];
  const omitted = new Map<Cause, Bytes>();
  for (const name of names) {
    onProgress();
    const entry = probe.peek(folder, name) ?? root.closeAfter(() => ifFetchable(path + name, probe, settings));
    if (!('status' in entry)) {
      if (entry.cause && SURPRISING.includes(entry.cause) && !omitted.has(entry.cause)) omitted.set(entry.cause, name);
      continue;
    }
    keys.push(
      sortKey(isAscii ? name.toLowerCase() : withoutCaseOrAccents(toText(name)), name, entry.status, rows.length),
    );
    rows.push({ name, status: entry.status });
  }
  // Keys sort natively, where a comparing function would be interpreted a million times.
  const sorted = keys.sort().map((key) => rows[Number(key.slice(key.lastIndexOf('\0') + 1))]!);
  // It has no date, because no one time changes whenever any of its entries does.
  return {
    kind: 'content',
    type: 'text/html; charset=utf-8',
    body: gate.system.pack(listingPage(toBytes(settings.prefix), path, sorted, onProgress)),
    omissions: [...omitted],
  };
}

/** An entry gets a row only if following its link would work. */
function ifFetchable(path: Bytes, gate: Gate, settings: SiteSettings): Entry | Refusal {
  try {
    const entry = gate.open(path);
    if (entry.kind !== 'directory') return entry;
    const found = locate(`${path}/`, gate, settings);
    return found.kind === 'missing' || found.kind === 'forbidden' ? found : entry;
  } catch (error) {
    if (errorCode(error) === '') throw error;
    return forbidden('disk error');
  }
}

/** Folders come first, and the length before each number puts "part2" before "part10". The key ends in the row's index. */
function sortKey(folded: string, name: Bytes, { kind }: FileStatus, index: number): string {
  return `${kind[0]}${folded.replace(/\d+/g, withLength)}\0${name}\0${index}`;
}

function withLength(digits: string): string {
  const number = digits[0] === '0' ? digits.replace(/^0+/, '') : digits;
  return `0${String.fromCharCode(number.length + 1)}${number}`;
}
