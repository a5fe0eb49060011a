import { errorCode } from '../errors';
import { type Bytes, toBytes, toText } from '../http/bytes';
import type { FileStatus } from '../system';
import { withoutCaseOrAccents } from './collation';
import type { Content } from './content';
import type { Entry, Gate } from '../files/gate';
import { listingPage, type Row } from './listing-page';
import { type Listing, locate } from './locate';
import { type Cause, forbidden, type Refusal } from '../files/refusals';
import type { Visit } from './visit';

/** These keep a listing within a sandboxed worker's memory. */
const MOST_ENTRIES = 350_000;
const MOST_LINK_BYTES = 24 * 1024 * 1024;

const SURPRISING: Cause[] = ['unreadable', 'leaves root', 'disk error'];

export function listingContent(folder: Listing, gate: Gate, visit: Visit): Content | Refusal {
  const { path, fd } = folder;
  const { settings, onProgress } = visit;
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
    const entry = judgeEntry(folder, name, probe, visit);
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
    body: gate.system.pack(
      listingPage(
        {
          prefix: toBytes(settings.prefix),
          path,
          name: (root.places.top + path).split('/').at(-2)!,
          rows: sorted,
          canZip: false,
          canSearch: false,
        },
        onProgress,
      ),
    ),
    omissions: [...omitted],
  };
}

/** An entry gets a row only if following its link would work. */
function judgeEntry(
  folder: Listing,
  name: Bytes,
  probe: Gate,
  { root, settings }: Visit,
): Pick<Entry, 'status'> | Refusal {
  const follow = (): Entry | Refusal => {
    const entry = probe.open(folder.path + name);
    if (entry.kind !== 'directory') return entry;
    const found = locate(`${entry.path}/`, probe, settings);
    return found.kind === 'missing' || found.kind === 'forbidden' ? found : entry;
  };
  try {
    return probe.peek(folder, name) ?? root.closeAfter(follow);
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
