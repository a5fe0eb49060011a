import { readdirSync } from 'node:fs';
import { totalmem } from 'node:os';
import { withParents } from '../core/files/links';
import { readOrEmpty } from './files';

// What this process may use, by its own limits and those of its control groups.

/** Above this, the user's other processes are not worth counting. */
const PLENTY_OF_THREADS = 4096;

export function ownLimit(name: 'open files' | 'processes'): number {
  return Number(new RegExp(`^Max ${name} +(\\d+)`, 'm').exec(readOrEmpty('/proc/self/limits'))?.[1] ?? Infinity);
}

export function usableMemory(): number {
  const files = ['memory.max', 'memory.high', 'memory.limit_in_bytes'];
  return Math.min(totalmem(), ...groupsFor('memory').flatMap((group) => files.map((file) => limitIn(group, file))));
}

/** How many more processes or threads can be started. */
export function roomForThreads(): number {
  const inGroups = groupsFor('pids').map((it) => limitIn(it, 'pids.max') - Number(readOrEmpty(`${it}/pids.current`)));
  const limit = process.getuid!() === 0 ? Infinity : ownLimit('processes');
  return Math.min(limit > PLENTY_OF_THREADS ? limit : limit - usersThreads(), ...inGroups);
}

function usersThreads(): number {
  const statuses = readdirSync('/proc').flatMap((name) =>
    /^\d/.test(name) ? readOrEmpty(`/proc/${name}/status`) : [],
  );
  return statuses
    .filter((status) => status.includes(`\nUid:\t${process.getuid!()}\t`))
    .reduce((sum, status) => sum + Number(/^Threads:\s+(\d+)/m.exec(status)?.[1] ?? 1), 0);
}

/** The folders of this process's group and of those above it, in either version of control groups. */
function groupsFor(controller: string): string[] {
  const lines = readOrEmpty('/proc/self/cgroup').matchAll(new RegExp(`^\\d+:(${controller}|):(/.*)`, 'gm'));
  return [...lines].flatMap(([, name, path]) => withParents(path!).map((group) => `/sys/fs/cgroup/${name}${group}`));
}

function limitIn(group: string, file: string): number {
  return Number(/^\d+/.exec(readOrEmpty(`${group}/${file}`))?.[0] ?? Infinity);
}
