import { createHash, randomBytes } from 'node:crypto';
import { closeSync, fsyncSync, openSync, writeFileSync } from 'node:fs';
import { writeFiles } from '../../harness/scratch';

const KIB = 1024;
const MIB = 1024 * KIB;

export interface SiteFile {
  path: string;
  size: number;
  sha256: string;
}

export const LISTED_ENTRIES = 50_000;

export interface Site {
  small: SiteFile;
  page: SiteFile[];
  oneGiB: SiteFile;
}

export function writeSite(root: string): Site {
  writeFiles(root, { 'many/': '' });
  for (let number = 0; number < LISTED_ENTRIES; number++) writeFileSync(`${root}/many/file-${number}.txt`, '');
  const write = (path: string, size: number): SiteFile => {
    const block = Buffer.from(randomBytes(Math.min(size, MIB) / 2).toString('hex'));
    const hash = createHash('sha256');
    const fd = openSync(root + path, 'w');
    for (let written = 0; written < size; written += block.length) {
      writeFileSync(fd, block);
      hash.update(block);
    }
    // Otherwise the disk would catch up in the middle of a measurement.
    fsyncSync(fd);
    closeSync(fd);
    return { path, size, sha256: hash.digest('hex') };
  };

  return {
    small: write('/small.html', KIB),
    page: Array.from({ length: 60 }, (_, index) => write(`/${index}.${['css', 'js', 'png'][index % 3]}`, KIB)),
    oneGiB: write('/1g.bin', 1024 * MIB),
  };
}
