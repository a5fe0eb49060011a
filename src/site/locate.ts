import { type Bytes, toBytes } from '../http/bytes';
import type { Entry, Gate } from './gate';
import { forbidden, MISSING, type Refusal } from './refusals';
import type { SiteSettings } from './settings';

export interface Listing {
  kind: 'listing';
  path: Bytes;
  fd: number;
}

/** What a path stands for. */
export type Location = Entry | Listing | Refusal | { kind: 'needs-slash' };

export function locate(path: Bytes, gate: Gate, settings: SiteSettings): Location {
  const entry = gate.open(path);
  if (entry.kind === 'file' || entry.kind === 'forbidden') return entry;

  const hasSlash = path.endsWith('/');
  if (entry.kind === 'directory') {
    const index = openFile(`${hasSlash ? path : `${path}/`}${toBytes(settings.INDEX_FILE)}`, gate);
    if (index.kind === 'forbidden') return index;
    if (index.kind === 'file') return hasSlash ? index : { kind: 'needs-slash' };
  }

  // Site generators often write blog.html beside a blog/ that has no index.
  if (settings.CLEAN_URLS && !hasSlash) {
    const page = openFile(`${path}.html`, gate);
    if (page.kind !== 'missing') return page;
  }

  if (entry.kind === 'directory') {
    if (!settings.DIRECTORY_LISTING) return forbidden('no index');
    const fd = gate.openForListing(entry);
    if (fd === undefined) return forbidden('unreadable');
    return hasSlash ? { kind: 'listing', path, fd } : { kind: 'needs-slash' };
  }

  const hasExtension = /\.[^./]+$/.test(path);
  return settings.FALLBACK_FILE && !hasExtension
    ? openFile(`/${toBytes(settings.FALLBACK_FILE)}`.replace('//', '/'), gate)
    : entry;
}

function openFile(path: Bytes, gate: Gate): Entry | Refusal {
  const entry = gate.open(path);
  return entry.kind === 'directory' ? MISSING : entry;
}
