import type { Bytes } from '../http/bytes';
import { MEDIA_TABLE } from './media-table';

const TEXT_TYPE = /^text\/|[/+](json|xml)$|^application\/(javascript|node|sql|toml|x-sh)$/;
const UTF16_MARK = /^(\xff\xfe|\xfe\xff)/;

const DECLARATIONS: [type: RegExp, charset: RegExp][] = [
  [/xml$/, /^<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/],
  [/html/, /<meta\s[^>]*charset\s*=\s*["']?\s*([\w.:-]+)/i],
  [/css$/, /^@charset "([\w.:-]+)"/],
];

/** `opening` gives the file's first 1024 bytes, and is only called for text. */
export function contentType(path: Bytes, opening: () => Bytes): string {
  const type = lookUp(path) ?? 'application/octet-stream';
  return TEXT_TYPE.test(type) && !declaresOtherCharset(type, opening()) ? `${type}; charset=utf-8` : type;
}

function lookUp(path: Bytes): string | undefined {
  const extension = /[^/]\.([^./\s]+)$/.exec(path)?.[1];
  const line = extension ? MEDIA_TABLE.indexOf(`\n${extension.toLowerCase()} `) : -1;
  if (line === -1) return undefined;
  return MEDIA_TABLE.slice(MEDIA_TABLE.indexOf(' ', line) + 1, MEDIA_TABLE.indexOf('\n', line + 1));
}

/** A charset in the header would overrule the file's own word. */
function declaresOtherCharset(type: string, opening: Bytes): boolean {
  if (UTF16_MARK.test(opening)) return true;
  const markup = opening.replace(/<!--.*?(-->|$)/gs, '');
  return DECLARATIONS.some(([types, declaration]) => {
    const charset = types.test(type) && declaration.exec(markup)?.[1];
    return charset && !/^utf-?8$/i.test(charset);
  });
}
