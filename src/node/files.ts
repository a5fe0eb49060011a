import {
  accessSync,
  type BigIntStats,
  closeSync,
  constants,
  lstatSync,
  openSync,
  readFileSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { errorCode, reason } from '../core/errors';
import type { FileId } from '../core/system';

/** Linux's flag for a descriptor that names a file without opening it. Node has no constant for it. */
export const O_PATH = 0o10000000;

/** Linux's flag for a new file that has no name. It includes O_DIRECTORY, whose value differs among processors. */
const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;

/** Why no file can be made in a folder. Unlike access(2), this goes by the effective user. It leaves nothing behind. */
export function creationProblem(folder: string): string | undefined {
  try {
    closeSync(openSync(folder, O_TMPFILE | constants.O_WRONLY, 0o600));
    return undefined;
  } catch (error) {
    // The kernel checks the rights before it asks whether the disk has such files.
    return errorCode(error) === 'ENOTSUP' ? undefined : reason(error);
  }
}

const MOST_FILE_BYTES = 1024 * 1024;
const TOO_LARGE = 'it is larger than 1 MiB';

/** Goes by what it gets and not by the file's size, since the file may be a pipe. */
export function readSmallFile(path: string): Buffer {
  const fd = openSync(path, 'r');
  try {
    const content = Buffer.allocUnsafe(MOST_FILE_BYTES + 1);
    for (let size = 0; size < content.length;) {
      const count = readSync(fd, content, size, content.length - size, null);
      if (count === 0) return content.subarray(0, size);
      size += count;
    }
    throw new Error(TOO_LARGE);
  } finally {
    closeSync(fd);
  }
}

export function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

export function readRegularFile(path: string): Buffer {
  checkIsSmallFile(statSync(path));
  return readSmallFile(path);
}

/** A FIFO would hold its reader up. */
export function checkIsSmallFile(stats: Stats): void {
  if (!stats.isFile()) throw new Error('it is not a regular file');
  if (stats.size > MOST_FILE_BYTES) throw new Error(TOO_LARGE);
}

export function fileId(stats: BigIntStats): FileId {
  return `${stats.dev}:${stats.ino}`;
}

/** False only when there is surely nothing by this name. A broken symlink counts, so that it gets reported. */
export function isPresent(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    return true;
  }
}

export function isDenied(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return false;
  } catch (error) {
    return errorCode(error) === 'EACCES';
  }
}

/** The path itself, if it leads nowhere. */
export function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

/** For --check, which must not create the log file to find out. */
export function logFileProblem(path: string): string | undefined {
  try {
    closeSync(openSync(path, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY));
    return undefined;
  } catch (error) {
    return errorCode(error) === 'ENOENT' ? creationProblem(dirname(path)) : reason(error);
  }
}
