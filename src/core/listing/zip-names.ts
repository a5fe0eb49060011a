import { type Bytes, fromUtf8 } from '../http/bytes';
import { encodeComponent } from '../http/target';
import type { System } from '../system';

/** With a mark and an extension, this is within what disks take. */
const LONGEST_STEM = 200;
/** On Windows a backslash divides names, and a name of only dots and spaces may mean the folder above. */
const UNSAFE = /[\x00-\x1f\x7f\\]|(^|\/)[. ]+(\/|$)/;

const isSafe = (path: Bytes): boolean => !UNSAFE.test(path) && fromUtf8(path) !== undefined;

/** A name that is not safe to unpack is escaped, and marked with its checksum so that it stays apart from all others. */
export function safePath(path: Bytes, system: System): Bytes {
  if (isSafe(path)) return path;
  const safeName = (name: Bytes): Bytes => {
    const extension = /\.\w{1,10}$/.exec(name)?.[0] ?? '';
    const stem = name.slice(0, name.length - extension.length).replace(/[^ -[\]-~]/g, encodeComponent);
    const mark = system.crc32(system.pack(name)).toString(16).padStart(8, '0');
    return `${stem.slice(0, LONGEST_STEM)}~${mark}${extension}`;
  };
  return path.replace(/[^/]+/g, (name) => (isSafe(name) ? name : safeName(name)));
}
