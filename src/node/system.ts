import {
  accessSync,
  type BigIntStats,
  lstatSync,
  closeSync,
  constants,
  fstatSync,
  opendirSync,
  openSync,
  readlinkSync,
  readSync,
  statSync,
} from 'node:fs';
import { crc32, gzipSync } from 'node:zlib';
import { type Bytes, fromUtf8 } from '../core/http/bytes';
import { descriptorPath, type FileStatus, type System } from '../core/system';
import { fileId, O_PATH } from './files';

const NANOSECONDS = 1_000_000_000n;
const BIG = { bigint: true } as const;

const pack = (bytes: Bytes): Buffer => Buffer.from(bytes, 'latin1');
/** Node takes a string as UTF-8, and takes it faster than a Buffer. */
const asPath = (path: Bytes): string | Buffer => fromUtf8(path) ?? pack(path);

let crcTable: Uint32Array | undefined;

/** For Node before 20.15. */
export function ownCrc32(data: Uint8Array, before = 0): number {
  const table = (crcTable ??= new Uint32Array(256).map((_, byte) => {
    for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0xedb88320 : 0);
    return byte;
  }));
  return ~data.reduce((sum, byte) => table[(sum ^ byte) & 255]! ^ (sum >>> 8), ~before) >>> 0;
}

function statusFrom(stats: BigIntStats): FileStatus {
  // As the kernel has it, the fraction is never negative, even before 1970.
  const fraction = ((stats.mtimeNs % NANOSECONDS) + NANOSECONDS) % NANOSECONDS;
  return {
    kind: stats.isFile() ? 'file' : stats.isDirectory() ? 'directory' : 'other',
    id: fileId(stats),
    links: Number(stats.nlink),
    size: Number(stats.size),
    modified: Number((stats.mtimeNs - fraction) / NANOSECONDS),
    nanoseconds: Number(fraction),
    changed: Number(stats.ctimeMs),
  };
}

export const nodeSystem: System = {
  find: (path) => openSync(asPath(path), O_PATH),
  open: (path) => openSync(asPath(path), constants.O_RDONLY),
  close: closeSync,
  readLink: (path) => readlinkSync(asPath(path), 'latin1'),

  mayRead(path, folder) {
    try {
      accessSync(asPath(folder === undefined ? path : `${descriptorPath(folder)}/${path}`), constants.R_OK);
      return true;
    } catch {
      return false;
    }
  },

  list(fd, most = Infinity) {
    const folder = opendirSync(descriptorPath(fd), { encoding: 'latin1', bufferSize: 512 });
    try {
      const names: Bytes[] = [];
      for (let entry; names.length < most && (entry = folder.readSync());) names.push(entry.name);
      return names;
    } finally {
      folder.closeSync();
    }
  },

  status: (file) => statusFrom(typeof file === 'number' ? fstatSync(file, BIG) : statSync(asPath(file), BIG)),
  entryStatus: (folder, name) => statusFrom(lstatSync(asPath(`${descriptorPath(folder)}/${name}`), BIG)),

  read(fd, length, start = 0) {
    const buffer = Buffer.allocUnsafe(length);
    let filled = 0;
    while (filled < length) {
      const count = readSync(fd, buffer, filled, length - filled, start + filled);
      if (count === 0) break;
      filled += count;
    }
    return buffer.subarray(0, filled);
  },

  pack,
  unpack: (data) => Buffer.from(data.buffer, data.byteOffset, data.length).toString('latin1'),
  crc32: crc32 ?? ownCrc32,
  gzip: gzipSync,
};
