import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

/** Any process may be gone by the time it is looked at. */
function orElse<T>(fallback: T, read: () => T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}

export function procFile(pid: number, name: string): string {
  return orElse('', () => readFileSync(`/proc/${pid}/${name}`, 'latin1'));
}

/** The fields of /proc/<pid>/stat from the state on. */
function statFields(pid: number): string[] {
  return procFile(pid, 'stat')
    .replace(/^.*\) /s, '')
    .split(' ');
}

/** Includes children that have exited and are not yet reaped. */
export function childrenOf(pid: number): number[] {
  return (procFile(pid, `task/${pid}/children`).match(/\d+/g) ?? []).map(Number);
}

/** Finds orphans too, since they stay in their group. */
export function groupMembers(group: number): number[] {
  return readdirSync('/proc')
    .map(Number)
    .filter((pid) => pid > 0 && Number(statFields(pid)[2]) === group);
}

export function isRunning(pid: number): boolean {
  return !['', 'Z', 'X'].includes(statFields(pid)[0] ?? '');
}

/** Every thread of it. */
export function isStopped(pid: number): boolean {
  return readdirSync(`/proc/${pid}/task`).every((thread) => statFields(Number(thread))[0] === 'T');
}

export function cpuTicks(pid: number): number {
  const fields = statFields(pid);
  return Number(fields[11]) + Number(fields[12]);
}

/** Pss counts a shared page in part, VmRSS in full. VmHWM is the highest VmRSS so far. */
export function memoryMiB(pid: number, measure: 'Pss' | 'VmRSS' | 'VmHWM'): number {
  const text = procFile(pid, measure === 'Pss' ? 'smaps_rollup' : 'status');
  return Number(new RegExp(`^${measure}:\\s+(\\d+)`, 'm').exec(text)?.[1] ?? 0) / 1024;
}

export function descriptorsOf(pid: number): string[] {
  const folder = `/proc/${pid}/fd`;
  return orElse([], () => readdirSync(folder)).map((fd) => orElse('', () => readlinkSync(`${folder}/${fd}`)));
}

/** A negative pid means the process group. */
export function signal(pid: number, name: NodeJS.Signals): void {
  orElse(false, () => process.kill(pid, name));
}

/** The server's end of a loopback connection: its name among descriptors, and the bytes in its two queues. */
export function serverSocket(
  serverPort: number,
  clientPort: number,
): { name: string; unread: number; unsent: number } | undefined {
  const hex = (port: number): string => port.toString(16).toUpperCase().padStart(4, '0');
  const row = new RegExp(
    `:${hex(serverPort)} \\w+:${hex(clientPort)} \\w+ (\\w+):(\\w+) \\S+ \\S+ +\\d+ +\\d+ ([1-9]\\d*)`,
  );
  const [, unsent = '', unread = '', inode] = row.exec(procFile(process.pid, 'net/tcp')) ?? [];
  return inode ? { name: `socket:[${inode}]`, unread: parseInt(unread, 16), unsent: parseInt(unsent, 16) } : undefined;
}
