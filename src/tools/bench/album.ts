import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { linkSync, mkdirSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { UserError } from '../../core/errors';

const MIB = 1024 * 1024;
const [PHOTOS, PHOTO_MIB] = [512, 4];

/** All are one file under many names, so that the disk's cache holds them on any machine. */
export function writeAlbum(folder: string): void {
  mkdirSync(folder);
  writeFileSync(`${folder}/0.jpg`, randomBytes(PHOTO_MIB * MIB));
  for (let number = 1; number < PHOTOS; number++) linkSync(`${folder}/0.jpg`, `${folder}/${number}.jpg`);
}

export function zipAlbum(folder: string): Promise<number> {
  return intoPipe('cd "$1" && zip -q -0 -r - .', folder);
}

export function downloadAlbum(port: number, path: string): Promise<number> {
  return intoPipe('curl -fsS "$1"', `http://127.0.0.1:${port}${path}?zip`);
}

/** MiB/s. */
async function intoPipe(command: string, argument: string): Promise<number> {
  const start = performance.now();
  const { stdout } = await promisify(execFile)('bash', ['-o', 'pipefail', '-c', `${command} | wc -c`, '-', argument]);
  if (Number(stdout) < PHOTOS * PHOTO_MIB * MIB) throw new UserError(`The zip has only ${stdout.trim()} bytes.`);
  return (PHOTOS * PHOTO_MIB * 1000) / (performance.now() - start);
}
