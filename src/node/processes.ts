import { readOrEmpty } from './files';

/** Whether a process waits for something, such as a disk, and is neither running nor stopped. */
export function isAsleep(pid: number): boolean {
  return /\) [SD] [^)]*$/.test(readOrEmpty(`/proc/${pid}/stat`));
}
