import { execFileSync } from 'node:child_process';
import { truncateSync, writeFileSync } from 'node:fs';
import { findPrograms } from './programs';

export const PHOTO_BYTES = 5_000_000;

export interface Exif {
  preview?: Buffer;
  orientation?: number;
  /** The photo's width and height. */
  size?: [number, number];
  isBigEndian?: boolean;
  /** The camera's own notes, which come before the preview. */
  noteBytes?: number;
}

type Field = [tag: number, type: number, value: number, count?: number];

const [SHORT, LONG, RAW] = [3, 4, 7];
/** Places in the Exif block: three tables, and then the notes. */
const [PHOTO_TABLE, DETAILS_TABLE, PREVIEW_TABLE, NOTES] = [8, 64, 128, 192];

/** `source` is a graph of FFmpeg's filters, such as "testsrc2=s=160x120". */
export function drawJpeg(source: string): Buffer {
  const output = ['-frames:v', '1', '-q:v', '3', '-pix_fmt', 'yuvj420p', '-f', 'mjpeg', '-'];
  return execFileSync(findPrograms('ffmpeg').ffmpeg, ['-v', 'error', '-f', 'lavfi', '-i', source, ...output], {
    maxBuffer: Infinity,
  });
}

export function withExif(jpeg: Buffer, exif: Exif): Buffer {
  const block = exifBlock(exif);
  const head = Buffer.from('\xff\xd8\xff\xe1\0\0Exif\0\0', 'latin1');
  head.writeUInt16BE(block.length + 8, 4);
  return Buffer.concat([head, block, jpeg.subarray(2)]);
}

/** Decoders ignore the padding, which takes no room on the disk. */
export function writePhoto(path: string, jpeg: Buffer, bytes = PHOTO_BYTES): void {
  writeFileSync(path, jpeg);
  truncateSync(path, bytes);
}

function exifBlock({ preview, orientation = 1, size = [0, 0], isBigEndian = false, noteBytes = 40_000 }: Exif): Buffer {
  const block = Buffer.alloc(NOTES + noteBytes);
  const view = new DataView(block.buffer, block.byteOffset);
  const short = (at: number, value: number): void => view.setUint16(at, value, !isBigEndian);
  const long = (at: number, value: number): void => view.setUint32(at, value, !isBigEndian);
  const table = (start: number, next: number, ...fields: Field[]): void => {
    short(start, fields.length);
    for (const [index, [tag, type, value, count = 1]] of fields.entries()) {
      const at = start + 2 + index * 12;
      short(at, tag);
      short(at + 2, type);
      long(at + 4, count);
      (type === SHORT ? short : long)(at + 8, value);
    }
    long(start + 2 + fields.length * 12, next);
  };

  block.write(isBigEndian ? 'MM' : 'II');
  short(2, 42);
  long(4, PHOTO_TABLE);
  table(PHOTO_TABLE, preview ? PREVIEW_TABLE : 0, [0x112, SHORT, orientation], [0x8769, LONG, DETAILS_TABLE]);
  table(DETAILS_TABLE, 0, [0x927c, RAW, NOTES, noteBytes], [0xa002, LONG, size[0]], [0xa003, LONG, size[1]]);
  if (!preview) return block;
  table(PREVIEW_TABLE, 0, [0x103, SHORT, 6], [0x201, LONG, block.length], [0x202, LONG, preview.length]);
  return Buffer.concat([block, preview]);
}
