import type { Bytes } from '../http/bytes';
import type { Content } from './content';
import type { Entry, Gate } from './gate';
import { listingPage, type Row } from './listing-page';
import { type Listing, locate } from './locate';
import type { SiteSettings } from './settings';

export function listingContent({ path, fd }: Listing, gate: Gate, settings: SiteSettings): Content {
  const rows: Row[] = [];
  const keys: string[] = [];
  for (const name of gate.system.list(fd)) {
    const entry = gate.briefly(() => ifFetchable(path + name, gate, settings));
    if (!entry) continue;
    keys.push(sortKey(name, entry, rows.length));
    rows.push({ name, status: entry.status });
  }
  // Keys sort natively, where a comparing function would be interpreted a million times.
  const sorted = keys.sort().map((key) => rows[Number(key.slice(key.lastIndexOf('\0') + 1))]!);
  // It has no date, because no one time changes whenever any of its entries does.
  return { type: 'text/html; charset=utf-8', body: gate.system.pack(listingPage(path, sorted)) };
}

/** An entry gets a row only if following its link would work. */
function ifFetchable(path: Bytes, gate: Gate, settings: SiteSettings): Entry | undefined {
  const entry = gate.open(path);
  if (entry.kind === 'file') return entry;
  return entry.kind === 'directory' && 'fd' in locate(`${path}/`, gate, settings) ? entry : undefined;
}

/** Folders come first, and padded numbers put "part2" before "part10". The key ends in the row's index. */
function sortKey(name: Bytes, { kind }: Entry, index: number): string {
  return `${kind[0]}${name.toLowerCase().replace(/\d+/g, padded)}\0${name}\0${index}`;
}

function padded(digits: string): string {
  return digits.padStart(20, '0');
}
