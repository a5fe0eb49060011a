import { randomBytes } from 'node:crypto';
import { truncateSync, writeFileSync } from 'node:fs';
import { makeScratch, removeScratch } from '../../harness/scratch';
import { cleanUp } from './clean-up';

/** More than the kernel buffers on loopback, so a client that does not read keeps its worker busy. */
export const LARGE = 32 * 1024 * 1024;

export function scratch(files = {}) {
  const folder = makeScratch(files);
  cleanUp(() => removeScratch(folder));
  return folder;
}

export function sparseFile(path, size) {
  writeFileSync(path, '');
  truncateSync(path, size);
}

export function randomFile(path, size) {
  const content = randomBytes(size);
  writeFileSync(path, content);
  return content;
}
