import type { Seconds } from '../http/dates';
import { acceptedEncodings, type Encoding } from '../http/encodings';
import type { Body } from '../http/response';
import type { System } from '../system';
import type { Entry, Gate } from './gate';
import { contentType } from './media-types';

export interface Content {
  type: string;
  body: Body;
  modified?: Seconds;
  encoding?: Encoding;
}

/** Up to this size a file is read whole, and goes out in one write with its headers. */
const SMALL_FILE_BYTES = 64 * 1024;
const SNIFFED_BYTES = 1024;
const SUFFIXES: Record<Encoding, string> = { br: '.br', gzip: '.gz' };

export function fileContent(file: Entry, system: System): Content {
  const body = bodyOf(file, system);
  const opening = (): string =>
    system.unpack('fd' in body ? system.readStart(file.fd, SNIFFED_BYTES) : body.subarray(0, SNIFFED_BYTES));
  return { type: contentType(file.path, opening), body, modified: file.status.modified };
}

/** The best compressed sibling that the client accepts, else the file itself. */
export function smallestContent(file: Entry, plain: Content, acceptEncoding: string | undefined, gate: Gate): Content {
  for (const encoding of acceptedEncodings(acceptEncoding)) {
    const sibling = gate.open(file.path + SUFFIXES[encoding]);
    // An older sibling was made from an earlier version.
    if (sibling.kind === 'file' && sibling.status.modified >= file.status.modified) {
      return { type: plain.type, body: bodyOf(sibling, gate.system), modified: sibling.status.modified, encoding };
    }
  }
  return plain;
}

function bodyOf({ fd, status: { size } }: Entry, system: System): Body {
  return size <= SMALL_FILE_BYTES ? system.readStart(fd, size) : { fd, start: 0, length: size };
}
