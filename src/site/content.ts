import { readSync } from 'node:fs';
import type { Seconds } from '../http/dates';
import { acceptedEncodings, type Encoding } from '../http/encodings';
import type { Body } from '../http/response';
import type { Entry, Gate } from './gate';
import { contentType } from './media-types';

export interface Content {
  type: string;
  body: Body;
  modified: Seconds;
  encoding?: Encoding;
}

/** Up to this size a file is read whole, and goes out in one write with its headers. */
const SMALL_FILE_BYTES = 64 * 1024;
const SNIFFED_BYTES = 1024;
const SUFFIXES: Record<Encoding, string> = { br: '.br', gzip: '.gz' };

export function fileContent(file: Entry, mediaTable: string): Content {
  const body = bodyOf(file);
  const opening = (): string =>
    ('fd' in body ? readStart(file, SNIFFED_BYTES) : body).toString('latin1', 0, SNIFFED_BYTES);
  return { type: contentType(file.path, mediaTable, opening), body, modified: file.modified };
}

/** The best compressed sibling that the client accepts, else the file itself. */
export function smallestContent(file: Entry, plain: Content, acceptEncoding: string | undefined, gate: Gate): Content {
  for (const encoding of acceptedEncodings(acceptEncoding)) {
    const sibling = gate.open(file.path + SUFFIXES[encoding]);
    // An older sibling was made from an earlier version.
    if (sibling.kind === 'file' && sibling.modified >= file.modified) {
      return { type: plain.type, body: bodyOf(sibling), modified: sibling.modified, encoding };
    }
  }
  return plain;
}

function bodyOf(file: Entry): Body {
  return file.size <= SMALL_FILE_BYTES ? readStart(file, file.size) : { fd: file.fd, start: 0, length: file.size };
}

function readStart(file: Entry, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const count = readSync(file.fd, buffer, filled, length - filled, filled);
    if (count === 0) break;
    filled += count;
  }
  return buffer.subarray(0, filled);
}
