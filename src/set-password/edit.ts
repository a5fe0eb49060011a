import {
  closeSync,
  fchmodSync,
  fchownSync,
  fsyncSync,
  openSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { userOnLine } from '../config/user-file';
import { errorCode } from '../core/errors';
import { type Bytes, toBytes } from '../core/http/bytes';
import { readTextFile } from '../core/text-file';
import { isPresent, readSmallFile, realPathOf } from '../node/files';

export type Rights = Pick<Stats, 'uid' | 'gid' | 'mode'>;

/** Replaces the file in one step, so that a server never reads half of it. Gives whether it is new. */
export function setHash(path: string, name: string, hash: string, ofNewFile?: Rights): boolean {
  const target = realPathOf(path);
  // It is also the lock against a second writer. Its name makes it private, like any copy.
  const draft = `${target}.tmp`;
  const fd = openDraft(draft);
  try {
    const old = isPresent(target) ? statSync(target) : undefined;
    const content = withEntry(old ? readSmallFile(target).toString('latin1') : '', name, hash);
    const rights = old ?? ofNewFile;
    if (rights) {
      fchownSync(fd, rights.uid, rights.gid);
      fchmodSync(fd, rights.mode & 0o7777);
    }
    writeFileSync(fd, content, 'latin1');
    fsyncSync(fd);
    renameSync(draft, target);
    return old === undefined;
  } catch (error) {
    rmSync(draft);
    throw error;
  } finally {
    closeSync(fd);
  }
}

function openDraft(path: string): number {
  try {
    return openSync(path, 'wx', 0o600);
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error;
    throw new Error(`${path} is in the way. If no other change is under way, delete it`, { cause: error });
  }
}

/** Other lines keep their bytes, except that UTF-16 becomes UTF-8. */
function withEntry(content: Bytes, name: string, hash: string): Bytes {
  const text = readTextFile(content);
  if (!text) throw new Error('it is not text, or mixes two encodings');
  const bytes = content.includes('\0') ? toBytes(text.lines.join('\n')) : content;
  const lineBreak = /\r\n?|\n/.exec(bytes)?.[0] ?? '\n';
  const lines = bytes.match(/[^\r\n]*(\r\n?|\n)|[^\r\n]+/g) ?? [];
  const entry = toBytes(`${name}:${hash}`) + lineBreak;

  const isOwn = (index: number): boolean => userOnLine(text.lines[index]!) === name;
  const first = lines.findIndex((_, index) => isOwn(index));
  if (first === -1) return bytes + (/[^\r\n]$/.test(bytes) ? lineBreak : '') + entry;
  // A later line for this name would bring an old password back when the first is deleted.
  return lines.map((line, index) => (index === first ? entry : isOwn(index) ? '' : line)).join('');
}
