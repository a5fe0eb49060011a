import type { Bytes } from '../http/bytes';
import { acceptedEncodings, type Encoding } from '../http/encodings';
import type { Body } from '../http/response';
import type { FileStatus, System } from '../system';
import type { Entry, Gate } from './gate';
import { describeFile, type Description, OPENING_BYTES } from './media-types';

export interface Content extends Description {
  body: Body;
  /** Of the file that the body is from. */
  status?: FileStatus;
}

/** Up to this size a file is read whole, and goes out in one write with its headers. */
const SMALL_FILE_BYTES = 64 * 1024;
const SUFFIXES: Record<Encoding, string> = { br: '.br', gzip: '.gz' };
/** A time that was copied by way of JavaScript may have lost this much. */
const MILLISECOND = 1e6;

export function fileContent(file: Entry, system: System): Content {
  const body = bodyOf(file, system);
  const opening = (): Bytes =>
    system.unpack('fd' in body ? system.readStart(file.fd, OPENING_BYTES) : body.subarray(0, OPENING_BYTES));
  return { ...describeFile(file.path, opening), body, status: file.status };
}

/** The best compressed sibling that the client accepts. */
export function siblingContent(
  file: Entry,
  type: string,
  acceptEncoding: Bytes | undefined,
  gate: Gate,
): Content | undefined {
  for (const encoding of acceptedEncodings(acceptEncoding)) {
    const sibling = gate.open(file.path + SUFFIXES[encoding]);
    if (sibling.kind === 'file' && !isFromEarlierVersion(sibling.status, file.status)) {
      return { type, encoding, body: bodyOf(sibling, gate.system), status: sibling.status };
    }
  }
  return undefined;
}

/** Compressors copy the source's time, and some, such as brotli, cut it to the second. */
function isFromEarlierVersion(sibling: FileStatus, source: FileStatus): boolean {
  if (sibling.modified !== source.modified) return sibling.modified < source.modified;
  return sibling.nanoseconds !== 0 && sibling.nanoseconds + MILLISECOND < source.nanoseconds;
}

function bodyOf({ fd, status: { size } }: Entry, system: System): Body {
  return size <= SMALL_FILE_BYTES ? system.readStart(fd, size) : { fd, start: 0, length: size };
}
