import { readdirSync, statSync } from 'node:fs';
import { readOrEmpty } from './files';

/** Whether a process waits for something, such as a disk, and is neither running nor stopped. */
export function isAsleep(pid: number): boolean {
  return /\) [SD] [^)]*$/.test(readOrEmpty(`/proc/${pid}/stat`));
}

/** This process's descriptors of files, folders and pipes. */
export function openFiles(): number[] {
  const isFile = (fd: string): boolean => {
    const stats = statSync(`/proc/self/fd/${fd}`, { throwIfNoEntry: false });
    return stats !== undefined && (stats.isFile() || stats.isDirectory() || stats.isFIFO());
  };
  try {
    return readdirSync('/proc/self/fd').filter(isFile).map(Number);
  } catch {
    return [];
  }
}
