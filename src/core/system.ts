import type { Bytes } from './http/bytes';
import type { Seconds } from './http/dates';

/** Tells one file from all others, whatever name it goes by. */
export type FileId = string;

export interface FileStatus {
  kind: 'file' | 'directory' | 'other';
  id: FileId;
  links: number;
  size: number;
  modified: Seconds;
  /** The part of the modification time that is finer than a second. */
  nanoseconds: number;
  /** When anything about it last changed, in milliseconds. No program can set this back. */
  changed: number;
}

/** All that the core asks of a machine. Each runtime has one. A call that fails throws an Error with a `code`. */
export interface System {
  /** A descriptor that only names what is at `path` (O_PATH), so a FIFO cannot block and a device is not disturbed. */
  find(path: Bytes): number;
  /** A descriptor for reading. */
  open(path: Bytes): number;
  /** Whether the user may read it, which is not to say that Landlock allows it. With `folder`, the path starts there. */
  mayRead(path: Bytes, folder?: number): boolean;
  close(fd: number): void;
  status(file: number | Bytes): FileStatus;
  /** Of a name in a folder. A link is not followed. */
  entryStatus(folder: number, name: Bytes): FileStatus;
  readLink(path: Bytes): Bytes;
  /** The names in a folder that was opened for reading, or the first `most` of them. */
  list(fd: number, most?: number): Bytes[];
  /** `length` bytes of a file, or fewer at its end. */
  read(fd: number, length: number, start?: number): Uint8Array;

  // These touch every byte of a file, which is too slow for an interpreter.
  pack(bytes: Bytes): Uint8Array;
  unpack(data: Uint8Array): Bytes;
  /** Goes on from the sum of what came `before`. */
  crc32(data: Uint8Array, before?: number): number;
  /** At zlib's usual level, 6. */
  gzip(data: Uint8Array): Uint8Array;
}

/** A path that leads to exactly the file behind a descriptor. */
export function descriptorPath(fd: number): string {
  return `/proc/self/fd/${fd}`;
}

/** Both paths must be free of symlinks. A folder counts as inside itself. */
export function isInside(path: string, folder: string): boolean {
  return folder === '/' || (path.startsWith(folder) && (path[folder.length] ?? '/') === '/');
}
