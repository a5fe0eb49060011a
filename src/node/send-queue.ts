import { readOrEmpty } from './files';

/** The kernel takes milliseconds to print its tables, so a reading serves all who ask for this many times as long. */
const REUSE_FACTOR = 4;
const ROW = /^ *\d+: \S+ \S+ \S+ (?!0{8})(\w+):\w+ \S+ \S+ +\d+ +\d+ (\d+) /gm;

/** By the socket's inode, those that are not empty. */
let queues = new Map<number, number>();
let readAt = -Infinity;
let staleAt = -Infinity;

/**
 * The bytes that a TCP socket's peer has yet to acknowledge. Node cannot ask the socket, so this asks /proc.
 * Undefined if the latest reading is from before `since`, by performance.now().
 */
export function sendQueue(inode: number, since = -Infinity): number | undefined {
  if (performance.now() >= staleAt) {
    readAt = performance.now();
    const tables = readOrEmpty('/proc/self/net/tcp') + readOrEmpty('/proc/self/net/tcp6');
    queues = new Map([...tables.matchAll(ROW)].map(([, bytes, inode]) => [Number(inode), parseInt(bytes!, 16)]));
    staleAt = readAt + (performance.now() - readAt) * REUSE_FACTOR;
  }
  return readAt < since ? undefined : (queues.get(inode) ?? 0);
}
