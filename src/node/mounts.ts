import { readFileSync } from 'node:fs';
import type { Bytes } from '../core/http/bytes';

/** Reading it waits for no disk. */
export function readMountTable(): Bytes {
  return readFileSync('/proc/self/mountinfo', 'latin1');
}
