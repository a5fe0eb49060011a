import { constant } from '../constants';
import { type Bytes, toBytes, toText } from '../http/bytes';
import { encodePath } from '../http/target';
import type { FileStatus } from '../system';

export interface Row {
  name: Bytes;
  status: FileStatus;
}

/** Browsers lay out only the blocks that are on screen, which keeps a long listing quick. */
const ROWS_PER_BLOCK = 200;
const SIZE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
const [EARLIEST_DATE, LATEST_DATE] = [Date.UTC(1000, 0), Date.UTC(9999, 11, 31)];
/** Such a name needs no escape, in a link or in text. */
const PLAIN_NAME = /^[\w./-]*$/;

export function listingPage(prefix: Bytes, path: Bytes, rows: Row[], onProgress: () => void): Bytes {
  const [sizeText, timeText] = [remembered(formatSize), remembered(formatMinute)];
  const items = rows.map(({ name, status: { kind, size, modified } }) => {
    onProgress();
    const time = ` <time>${timeText(Math.floor(modified / 60))}</time></li>`;
    return kind === 'directory'
      ? `<li>${link(`${name}/`)} <span>folder</span>${time}`
      : `<li data-size="${size}">${link(name)} <span>${sizeText(size)}</span>${time}`;
  });
  const blocks: string[] = [];
  for (let start = 0; start < items.length; start += ROWS_PER_BLOCK) {
    blocks.push(`<ul>\n${items.slice(start, start + ROWS_PER_BLOCK).join('\n')}\n</ul>`);
  }

  // Each name is isolated, so that those in a right-to-left script keep their order.
  const steps = path
    .split('/')
    .slice(1, -1)
    .map((name) => `<bdi>${asHtml(name)}</bdi>/`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Index of ${asHtml(prefix + path)}</title>
<style>${constant('listing style')}</style>
<h1>Index of <bdi dir="ltr">${asHtml(prefix)}/</bdi>${steps.join('')}</h1>
<header>
<p><output>${rows.length} ${rows.length === 1 ? 'entry' : 'entries'}</output><span>, with times in UTC</span></p>
<input type="search" placeholder="Filter" aria-label="Filter" hidden>
</header>
<nav aria-label="Sort">
<button value="name" data-order="up" disabled>Name</button>
<button value="size" disabled>Size</button>
<button value="time" disabled>Modified</button>
</nav>
${path === '/' ? '' : '<ul><li><a href="../">../</a></li></ul>'}
<main>
${blocks.join('\n')}
</main>
<script>${constant('listing script')}</script>
`;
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

function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), SIZE_UNITS.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${SIZE_UNITS[power]}`;
}
