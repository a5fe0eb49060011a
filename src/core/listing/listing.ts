import type { Gate } from '../files/gate';
import { forbidden, type Omission, type Refusal } from '../files/refusals';
import { type Bytes, toBytes } from '../http/bytes';
import type { Content } from '../site/content';
import type { Listing } from '../site/locate';
import type { Visit } from '../site/visit';
import { Entries } from './entries';
import { sorted } from './order';
import { listingPage, type Page, type Row } from './page';

/** These keep a listing within a sandboxed worker's memory. */
const MOST_ENTRIES = 350_000;
const MOST_LINK_BYTES = 24 * 1024 * 1024;

export type Forms = Pick<Page, 'canZip' | 'canSearch' | 'search' | 'hasMore'>;

export function listingContent(folder: Listing, forms: Forms, gate: Gate, visit: Visit): Content | Refusal {
  const names = gate.system.list(folder.fd, MOST_ENTRIES + 1);
  if (names.length > MOST_ENTRIES || escape(names.join('')).length > MOST_LINK_BYTES) return forbidden('too many');

  const entries = new Entries(gate, visit);
  const rows: Row[] = [];
  for (const name of names) {
    const status = entries.statusOf(folder, name);
    if (status) rows.push({ name, status });
  }
  return pageContent(folder, sorted(rows, visit.onProgress), entries.omissions, forms, visit);
}

/** It has no date, because no one time changes whenever any of its entries does. */
export function pageContent(folder: Listing, rows: Row[], omissions: Omission[], forms: Forms, visit: Visit): Content {
  const { settings, root, onProgress } = visit;
  const page = { prefix: toBytes(settings.prefix), path: folder.path, name: nameOf(folder, visit), rows, ...forms };
  const body = root.system.pack(listingPage(page, onProgress));
  return { kind: 'content', type: 'text/html; charset=utf-8', body, omissions };
}

/** The top folder goes by the site's prefix, or else by the root as the config writes it. */
export function nameOf({ path }: Listing, { settings: { prefix, root = '' } }: Visit): Bytes {
  return (toBytes(prefix || root) + path).split('/').at(-2)!;
}
