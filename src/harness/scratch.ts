import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export type Files = Record<string, string | Buffer>;

/** A temporary folder that the user nobody can read. */
export function makeScratch(files: Files = {}): string {
  process.umask(0o022);
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'nasmserver-')));
  chmodSync(folder, 0o755);
  writeFiles(folder, files);
  return folder;
}

/** A name that ends in a slash makes a folder. */
export function writeFiles(folder: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(name.endsWith('/') ? path : dirname(path), { recursive: true });
    if (!name.endsWith('/')) writeFileSync(path, content);
  }
}

export function removeScratch(folder: string): void {
  try {
    rmSync(folder, { recursive: true });
  } catch {
    // Only now, since a fork of a process as large as Jest's is slow.
    execFileSync('chmod', ['-R', 'u+rwX', folder]);
    rmSync(folder, { recursive: true });
  }
}
