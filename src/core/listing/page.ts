import { constant } from '../constants';
import { isAscii } from '../http/ascii';
import { type Bytes, toBytes, toText } from '../http/bytes';
import { encodePath } from '../http/target';
import { formatSize } from '../sizes';
import type { FileStatus } from '../system';
import { ROWS_PER_BLOCK } from './blocks';

export interface Row {
  name: Bytes;
  status: FileStatus;
}

export interface Page {
  prefix: Bytes;
  path: Bytes;
  /** The folder's name, for the heading. */
  name: Bytes;
  /** In the results of a search, their names are paths below the folder. */
  rows: Row[];
  canZip: boolean;
  canSearch: boolean;
  /** The visitor's words, if this is a page of results. */
  search?: Bytes;
  /** The search has found more than these. */
  hasMore?: boolean;
}

const [EARLIEST_DATE, LATEST_DATE] = [Date.UTC(1000, 0), Date.UTC(9999, 11, 31)];
/** Such a name needs no escape, in a link or in text. */
const PLAIN_NAME = /^[\w./-]*$/;
/** Programs that mirror a listing follow its links, but not its forms. */
const ZIP_FORM = '<form><button name="zip">Download all</button></form>';
const UP_ROW = '<ul><li><a href="../">../</a></li></ul>';
const BACK_ROW = '<ul><li><a href="./">Back to the folder</a></li></ul>';

export function listingPage(page: Page, onProgress: () => void): Bytes {
  const { prefix, path, name, rows, canZip, search } = page;
  const isResults = search !== undefined;
  // Each name is isolated, so that those in a right-to-left script keep their order.
  const steps = path
    .split('/')
    .slice(1, -1)
    .map((step) => `<bdi>${asHtml(step)}</bdi>/`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Index of ${asHtml(prefix + path)}</title>
<style>${constant('listing style')}</style>
<p id="path"><bdi dir="ltr">${asHtml(prefix)}/</bdi>${steps.join('')}</p>
<h1><bdi>${asHtml(name) || '/'}</bdi></h1>
<header>
<p>${summary(page)}</p>
${canZip && !isResults ? ZIP_FORM : ''}
${filterBox(page)}
</header>
<nav aria-label="Sort"${rows.length === 0 ? ' hidden' : ''}>
<button value="name" data-order="up" disabled>Name</button>
<button value="size" disabled>Size</button>
<button value="time" disabled>Modified</button>
</nav>
${isResults ? BACK_ROW : path === '/' ? '' : UP_ROW}
<main${isResults ? ' class="results"' : ''}>
${blocks(rows, isResults ? linkWithFolder : link, onProgress)}
</main>
<script>${constant('listing script')}</script>
`;
}

function summary({ rows: { length }, search, hasMore }: Page): Bytes {
  const zone = length > 0 ? '<span id="zone">, with times in UTC</span>' : '';
  if (search === undefined) return `<output>${length} ${length === 1 ? 'entry' : 'entries'}</output>${zone}`;
  const count = length === 0 ? 'Nothing was found' : `${length} ${length === 1 ? 'result' : 'results'}`;
  return `<output>${count}</output> for <q><bdi>${asHtml(search)}</bdi></q>${zone}${hasMore ? '. There are more: add a word.' : ''}`;
}

/** Without a search on the server, the box is of use only to the script, which shows it. */
function filterBox({ canSearch, search = '' }: Page): Bytes {
  if (!canSearch) return '<input type="search" placeholder="Filter" aria-label="Filter" hidden>';
  return `<form role="search">
<input type="search" name="search" value="${asHtml(search)}" placeholder="Find by name" aria-label="Find by name" required>
<button>Search in subfolders</button>
</form>`;
}

function blocks(rows: Row[], linkTo: (name: Bytes) => Bytes, onProgress: () => void): Bytes {
  const [sizeText, timeText] = [remembered(formatSize), remembered(formatMinute)];
  const items = rows.map(({ name, status: { kind, size, modified } }) => {
    onProgress();
    const time = ` <time>${timeText(Math.floor(modified / 60))}</time></li>`;
    return kind === 'directory'
      ? `<li>${linkTo(`${name}/`)} <span>folder</span>${time}`
      : `<li data-size="${size}">${linkTo(name)} <span>${sizeText(size)}</span>${time}`;
  });
  const lists: string[] = [];
  for (let start = 0; start < items.length; start += ROWS_PER_BLOCK) {
    lists.push(`<ul>\n${items.slice(start, start + ROWS_PER_BLOCK).join('\n')}\n</ul>`);
  }
  return lists.join('\n');
}

/** For the paths that a search finds. */
function linkWithFolder(path: Bytes): Bytes {
  const cut = path.lastIndexOf('/', path.length - 2) + 1;
  const plain = asHtml(path.slice(0, cut));
  // Or a name that is written from right to left would change places with the next.
  const folder = isAscii(plain) ? plain : plain.replace(/[^/]+/g, '<bdi>$&</bdi>');
  return `<a href="${encodePath(path)}">${asHtml(path.slice(cut))}</a> <small>${folder || './'}</small>`;
}

function link(label: Bytes): Bytes {
  return PLAIN_NAME.test(label)
    ? `<a href="${label}">${label}</a>`
    : `<a href="${encodePath(label)}">${asHtml(label)}</a>`;
}

/** The files of a large folder share few times and sizes. */
function remembered(format: (value: number) => string): (value: number) => string {
  const texts: Record<number, string> = {};
  return (value) => (texts[value] ??= format(value));
}

function formatMinute(minute: number): string {
  const time = Math.max(EARLIEST_DATE, Math.min(minute * 60_000, LATEST_DATE));
  return new Date(time).toISOString().slice(0, 16).replace('T', ' ');
}

/** Control and direction characters are replaced too: they can make a name look like another. */
function asHtml(name: Bytes): Bytes {
  const html = toText(name)
    .replace(/[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, '\ufffd')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  return toBytes(html);
}
