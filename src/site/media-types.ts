import { type Bytes, fromUtf8 } from '../http/bytes';
import { MEDIA_TABLE } from './media-table';

export const OPENING_BYTES = 4096;
/** Browsers look no further than this for a file's own word on its charset. */
const DECLARATION_BYTES = 1024;

const TEXT_TYPE = /^text\/|[/+](json|xml)$|^application\/(javascript|node|sql|toml|x-sh)$/;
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

/** `opening` gives the file's first OPENING_BYTES, and is only called for text. */
export function describeFile(path: Bytes, opening: () => Bytes): Description {
  const extension = /[^/]\.([^./\s]+)$/.exec(path)?.[1]?.toLowerCase();
  const type = (extension && lookUp(extension)) ?? 'application/octet-stream';
  if (!TEXT_TYPE.test(type)) return { type };

  const bytes = opening();
  if (extension === 'svgz' && bytes.startsWith(GZIP_MARK)) return { type, encoding: 'gzip' };
  return { type: beginsAsUtf8(bytes) && !declaresOtherCharset(type, bytes) ? `${type}; charset=utf-8` : type };
}

function lookUp(extension: string): string | undefined {
  const line = MEDIA_TABLE.indexOf(`\n${extension} `);
  if (line === -1) return undefined;
  return MEDIA_TABLE.slice(MEDIA_TABLE.indexOf(' ', line) + 1, MEDIA_TABLE.indexOf('\n', line + 1));
}

function beginsAsUtf8(opening: Bytes): boolean {
  const cut = opening.length === OPENING_BYTES ? (CUT_CHARACTER.exec(opening.slice(-3))?.[0].length ?? 0) : 0;
  return fromUtf8(opening.slice(0, opening.length - cut)) !== undefined;
}

/** A charset in the header would overrule the file's own word. */
function declaresOtherCharset(type: string, opening: Bytes): boolean {
  return DECLARATIONS.some(([types, declaration]) => {
    if (!types.test(type)) return false;
    const charset = declaration.exec(opening.slice(0, DECLARATION_BYTES).replace(/<!--.*?(-->|$)/gs, ''))?.[1];
    return charset && !/^utf-?8$/i.test(charset);
  });
}
