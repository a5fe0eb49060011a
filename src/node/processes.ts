import { readdirSync, statSync } from 'node:fs';
import { descriptorPath } from '../core/system';
import { readOrEmpty } from './files';

/** Whether a process waits for something, such as a disk, and is neither running nor stopped. */
export function isAsleep(pid: number): boolean {
  return /\) [SD] [^)]*$/.test(readOrEmpty(`/proc/${pid}/stat`));
}

/** This process's descriptors of files, folders and pipes. */
export function openFiles(): number[] {
  const isFile = (fd: number): boolean => {
    const stats = statSync(descriptorPath(fd), { throwIfNoEntry: false });
    return stats !== undefined && (stats.isFile() || stats.isDirectory() || stats.isFIFO());
  };
  try {
    return readdirSync('/proc/self/fd').map(Number).filter(isFile);
  } catch {
    return [];
  }
}
