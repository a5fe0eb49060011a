import { constant } from '../constants';
import { type Bytes, fromUtf8 } from '../http/bytes';
import type { SiteSettings } from '../settings';

export const SNIFFED_BYTES = 4096;
/** Browsers look no further than this for a charset that a file declares. */
const DECLARATION_BYTES = 1024;

const TEXT_TYPE = /^text\/|[/+](json|xml)$|^application\/(javascript|node|sql|toml|x-sh)$/;
const UNPACKED_TYPE = /^font\/(ttf|otf|collection)$|[/.-](wasm|mpegurl|subrip|fontobject|icon|bmp|ndjson|yaml)$/;
const PAGE_TYPE = /^text\/(html|plain)$|^(application|text)\/(.+\+)?(json|xml)$|mpegurl$/;
const NEVER_IN_TEXT = /[\x00-\x06\x0e-\x19\x1c-\x1f]/;
const UTF16_MARK = /^(\xff\xfe|\xfe\xff)/;
const CUT_CHARACTER = /([\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/;
const GZIP_MARK = '\x1f\x8b';

const DECLARATIONS: [type: RegExp, charset: RegExp][] = [
  [/xml$/, /^<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/],
  [/html/, /<meta\s[^>]*charset\s*=\s*["']?\s*([\w.:-]+)/i],
  [/css$/, /^@charset "([\w.:-]+)"/],
];

export interface Description {
  type: string;
  encoding?: string;
}

type TypeSettings = Pick<SiteSettings, 'MIME_TYPES' | 'DEFAULT_TYPE'>;

/** `opening` gives the file's first SNIFFED_BYTES, and is only called for what may be text. */
export function describeFile(
  path: Bytes,
  opening: () => Bytes,
  { MIME_TYPES, DEFAULT_TYPE }: TypeSettings,
): Description {
  const extension = extensionOf(path);
  const named =
    MIME_TYPES.find(([known]) => known === extension)?.[1] ?? (extension && lookUp(extension)) ?? DEFAULT_TYPE;
  if (named !== 'auto' && (named.includes(';') || !TEXT_TYPE.test(named))) return { type: named };

  const bytes = opening();
  // Never a guess at HTML or a script: a file that someone dropped into a shared folder must not run.
  if (named === 'auto' && NEVER_IN_TEXT.test(bytes) && !UTF16_MARK.test(bytes))
    return { type: 'application/octet-stream' };
  const type = named === 'auto' ? 'text/plain' : named;
  if (extension === 'svgz' && bytes.startsWith(GZIP_MARK)) return { type, encoding: 'gzip' };
  return { type: startsAsUtf8(bytes) && !declaresOtherCharset(type, bytes) ? `${type}; charset=utf-8` : type };
}

function extensionOf(path: Bytes): string | undefined {
  const dot = path.lastIndexOf('.');
  const extension = dot > path.lastIndexOf('/') + 1 ? path.slice(dot + 1) : '';
  return extension === '' || /\s/.test(extension) ? undefined : extension.toLowerCase();
}

export function isCompressible(type: string): boolean {
  return TEXT_TYPE.test(essenceOf(type)) || UNPACKED_TYPE.test(essenceOf(type));
}

/** Whether it is a page, data that pages fetch or a playlist, so that a stale copy would hold a whole deploy or stream back. */
export function isPage(type: string): boolean {
  return PAGE_TYPE.test(essenceOf(type));
}

function essenceOf(type: string): string {
  return type.split(';')[0]!.trim().toLowerCase();
}

/** Most requests are for one of these, and need no table. It adds only extensions that it has. */
export const KNOWN_TYPES: Record<string, string> = {
  ...{ html: 'text/html', css: 'text/css', js: 'text/javascript', json: 'application/json', txt: 'text/plain' },
  ...{ png: 'image/png', jpg: 'image/jpeg', webp: 'image/webp', svg: 'image/svg+xml', woff2: 'font/woff2' },
};
let table: string | undefined;

function lookUp(extension: string): string | undefined {
  if (Object.hasOwn(KNOWN_TYPES, extension)) return KNOWN_TYPES[extension];
  const line = (table ??= constant('media table')).indexOf(`\n${extension} `);
  if (line === -1) return undefined;
  return (KNOWN_TYPES[extension] = table.slice(table.indexOf(' ', line) + 1, table.indexOf('\n', line + 1)));
}

function startsAsUtf8(opening: Bytes): boolean {
  const cut = opening.length === SNIFFED_BYTES ? (CUT_CHARACTER.exec(opening.slice(-3))?.[0].length ?? 0) : 0;
  return fromUtf8(opening.slice(0, opening.length - cut)) !== undefined;
}

/** A charset in the header would overrule the one that the file declares. */
function declaresOtherCharset(type: string, opening: Bytes): boolean {
  return DECLARATIONS.some(([types, declaration]) => {
    const start = opening.slice(0, DECLARATION_BYTES);
    let found = types.test(type) ? declaration.exec(start) : null;
    // Nearly every page declares it near its top, so the rest is searched only if a comment comes before that.
    if (found && start.slice(0, found.index + found[0].length).includes('<!--'))
      found = declaration.exec(start.replace(/<!--.*?(-->|$)/gs, ''));
    return found && !/^utf-?8$/i.test(found[1]!);
  });
}
