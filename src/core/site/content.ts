import type { Bytes } from '../http/bytes';
import type { Body } from '../http/response';
import type { System } from '../system';
import type { Entry, SiteFiles } from '../files/gate';
import { describeFile, type Description, SNIFFED_BYTES } from './media-types';
import type { Omission } from '../files/refusals';

export interface Content extends Description {
  kind: 'content';
  body: Body;
  /** The file that the body is from. */
  file?: Entry;
  /** Of a listing: the first for each cause. */
  omissions?: Omission[];
  /** Another Accept-Encoding might get another form. */
  varies?: boolean;
  /** The client may hold a part of another form, which has the same date. */
  sharesDate?: boolean;
  /** Compress only after the 304 check. */
  isToBeGzipped?: boolean;
}

/** Up to this size a file is read whole, and goes out in one write with its headers. */
const SMALL_FILE_BYTES = 64 * 1024;

export function fileContent(file: Entry, { root: { system }, settings }: SiteFiles): Content {
  const body = bodyOf(file, system);
  const opening = (): Bytes =>
    system.unpack('fd' in body ? system.read(file.fd, SNIFFED_BYTES) : body.subarray(0, SNIFFED_BYTES));
  const { type, encoding } = describeFile(file.path, opening, settings);
  return { kind: 'content', type, encoding, body, file };
}

export function bodyOf({ fd, status: { size } }: Entry, system: System): Body {
  return size <= SMALL_FILE_BYTES ? system.read(fd, size) : { fd, start: 0, length: size };
}
