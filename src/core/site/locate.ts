import { type Bytes, toBytes } from '../http/bytes';
import { normalPath, withoutSlash } from '../http/target';
import type { Entry, Gate } from '../files/gate';
import { forbidden, MISSING, type Refusal } from '../files/refusals';
import type { Folder } from '../files/root';
import type { SiteSettings } from '../settings';

export interface Listing extends Folder {
  kind: 'listing';
}

/** A redirect that adds or removes the trailing slash. */
export interface SlashRedirect {
  kind: 'slash redirect';
  path: Bytes;
}

/** What a path stands for. An entry among these is a file. */
export type Location = Entry | Listing | Refusal | SlashRedirect;

export function locate(path: Bytes, gate: Gate, settings: SiteSettings): Location {
  const entry = gate.open(path);
  if (entry.kind === 'file' || entry.kind === 'forbidden') return entry;

  const hasSlash = path.endsWith('/');
  const asFolder = (found: Location): Location => (hasSlash ? found : { kind: 'slash redirect', path: `${path}/` });
  let absence = entry.kind === 'directory' ? forbidden('no index') : entry;
  if (entry.kind === 'directory') {
    const index = openFile(`${path}/${toBytes(settings.INDEX_FILE)}`, gate);
    if (index.kind === 'forbidden') return index;
    if (index.kind === 'file') return asFolder(index);
    if (index.kind === 'missing' && index.cause === 'leaves public paths') absence = index;
  }

  // Site generators often write blog.html beside a blog/ that has no index.
  if (settings.CLEAN_URLS && !hasSlash) {
    const page = openFile(`${path}.html`, gate);
    if (page.kind !== 'missing') return page;
    if (page.cause === 'leaves public paths') absence = page;
  }

  if (entry.kind === 'directory' && settings.DIRECTORY_LISTING) {
    const fd = gate.openForListing(entry);
    const realPath = `${withoutSlash(entry.realPath)}/`;
    return typeof fd === 'number' ? asFolder({ kind: 'listing', path, realPath, fd }) : fd;
  }

  const bare = path.slice(0, -1);
  if (settings.CLEAN_URLS && hasSlash && bare !== '' && openFile(`${bare}.html`, gate).kind === 'file') {
    return { kind: 'slash redirect', path: bare };
  }
  return absence;
}

/** Whether nothing at all stands for the path. Any other refusal is final. */
export function isAbsent(found: Location): found is Refusal {
  return found.kind === 'missing' || (found.kind === 'forbidden' && found.cause === 'no index');
}

export function openFile(path: Bytes, gate: Gate): Entry | Refusal {
  const entry = gate.open(normalPath(path));
  return entry.kind === 'directory' ? MISSING : entry;
}
