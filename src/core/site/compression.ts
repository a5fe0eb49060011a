import { acceptedEncodings, type Encoding } from '../http/encodings';
import type { FileStatus } from '../system';
import { bodyOf, type Content } from './content';
import type { Entry, Gate } from '../files/gate';
import { isCompressible } from './media-types';
import type { Visit } from './visit';

/** Below this, gzip's own frame and header eat the gain. Above that, it takes long enough to be worth doing ahead. */
const SMALLEST_BYTES = 256;
const LARGEST_BYTES = 8 * 1024 * 1024;

const SUFFIXES: Record<Encoding, string> = { br: '.br', gzip: '.gz' };
/** A time that was copied by way of JavaScript may have lost this much. */
const MILLISECOND = 1e6;

/** Chooses the smallest form of some content that the client accepts. */
export function negotiateEncoding(plain: Content, gate: Gate, { headers, settings }: Visit): Content {
  const { file } = plain;
  const { length } = plain.body;
  const mayGzip =
    settings.COMPRESS_TEXT && length >= SMALLEST_BYTES && length <= LARGEST_BYTES && isCompressible(plain.type);
  if (plain.encoding || !(mayGzip || settings.SERVE_PRECOMPRESSED)) return plain;

  const isRange = headers.has('range');
  const accepted = settings.COMPRESS_TEXT && isRange ? [] : acceptedEncodings(headers.get('accept-encoding'));
  const siblingIn = (encodings: Encoding[]): [Entry, Encoding] | undefined =>
    file && settings.SERVE_PRECOMPRESSED ? findSibling(file, encodings, gate) : undefined;

  const [sibling, encoding] = siblingIn(accepted) ?? [];
  if (sibling)
    return { ...plain, encoding, body: bodyOf(sibling, gate.system), file: sibling, varies: true, sharesDate: true };

  // A client may resume with another Accept-Encoding than it began with.
  const sharesDate = isRange && (mayGzip || siblingIn(['br', 'gzip']) !== undefined);
  return { ...plain, varies: true, sharesDate, isToBeGzipped: mayGzip && accepted.includes('gzip') };
}

function findSibling(file: Entry, encodings: Encoding[], gate: Gate): [Entry, Encoding] | undefined {
  for (const encoding of encodings) {
    const sibling = gate.open(file.path + SUFFIXES[encoding]);
    if (sibling.kind === 'file' && !isFromEarlierVersion(sibling.status, file.status)) return [sibling, encoding];
  }
  return undefined;
}

/** Compressors copy the source's time, and some, such as brotli, cut it to the second. */
function isFromEarlierVersion(sibling: FileStatus, source: FileStatus): boolean {
  if (sibling.modified !== source.modified) return sibling.modified < source.modified;
  return sibling.nanoseconds !== 0 && sibling.nanoseconds + MILLISECOND < source.nanoseconds;
}
