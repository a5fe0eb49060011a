import { fstatSync, writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { handleOf } from '../node/internals';
import { sendQueue } from '../node/send-queue';
import { clientAt } from './fairness';

const NOTHING = Buffer.alloc(0);

/** One client, from accept to close. The primary keeps its own copy of the socket throughout. */
export class Connection {
  readonly isSecure: boolean = false;
  readonly address: string;
  /** Connections with the same one share their limits. */
  readonly client: string;
  /** What was last seen of the send queue, and since when. Unset while the client is known to have everything. */
  private tail?: { queue?: number; since: number };
  private knownInode?: number;

  /** `port` is the one that it came to. `socket` carries the requests and responses. */
  constructor(
    protected readonly tcp: Socket,
    readonly port: number,
    readonly socket: Socket = tcp,
  ) {
    // Asked for now, because a connection that was reset no longer has one.
    this.address = socket.remoteAddress ?? '0.0.0.0';
    this.client = clientAt(this.address);
  }

  /** A reset shows that the client is gone. An end of input does not: it may be waiting for its answer. */
  get isAbandoned(): boolean {
    if (this.socket.destroyed) return true;
    // After the end of input nothing reads the socket, and only a write would notice a reset.
    return this.socket.readableEnded && !this.tryWrite(NOTHING);
  }

  /** Closing cannot reset it, since no more input can come. */
  get needsNoLinger(): boolean {
    return this.socket.destroyed || this.socket.readableEnded;
  }

  /** The bytes that the client has yet to acknowledge. */
  get sendQueue(): number | undefined {
    return this.tcp.destroyed ? undefined : sendQueue(this.inode);
  }

  /** The same, but of whole responses only, and undefined while that is not known. */
  get unsent(): number | undefined {
    if (!this.tail || this.tcp.destroyed) return 0;
    const queue = sendQueue(this.inode, this.tail.since);
    if (queue === 0) this.tail = undefined;
    return queue;
  }

  /** The kernel has taken a response. */
  noteResponse(): void {
    this.tail = { since: performance.now() };
  }

  /** Whether the client has yet to get a part of it, and has taken some within `stallSeconds`. */
  isStillSending(stallSeconds: number): boolean {
    const queue = this.unsent;
    if (queue && queue !== this.tail!.queue) this.tail = { queue, since: performance.now() };
    return queue === undefined || (queue > 0 && performance.now() - this.tail!.since < stallSeconds * 1000);
  }

  close(): void {
    this.socket.destroy();
  }

  /** Ends a broken response in a way that no client can take for a whole one, and frees its send buffer: a reset, with no close_notify. */
  abort(): void {
    // Once the output has been ended, Node's reset can fail, and then leaks the descriptor.
    if (!this.socket.destroyed && !this.tcp.destroyed && !this.socket.writableEnded) this.tcp.resetAndDestroy();
    this.socket.destroy();
  }

  tryWrite(data: Buffer): boolean {
    try {
      writeSync(handleOf(this.tcp)!.fd, data);
      return true;
    } catch {
      return false;
    }
  }

  private get inode(): number {
    return (this.knownInode ??= fstatSync(handleOf(this.tcp)!.fd).ino);
  }
}
