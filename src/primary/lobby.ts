import type { Bytes } from '../core/http/bytes';
import { firstLine, MAX_HEAD_BYTES, REQUEST_LINE, takeHead } from '../core/http/head';
import type { Connection } from './connection';
import type { Context } from './context';
import { firstOfBusiest } from './fairness';
import { IncomingRequest } from './incoming-request';

/** Enough for a request that is already on its way. */
const STOPPING_GRACE_SECONDS = 1;
/** How often a closed connection is looked at while the kernel still sends on it. */
const SENDING_CHECK_SECONDS = 0.5;

/** What the lobby knows of one connection. */
interface Entry {
  readonly connection: Connection;
  readonly client: string;
  /** While a request is being served, the connection is the dispatcher's, and does not count against the bound. */
  phase: 'reading' | 'serving' | 'idle' | 'closing';
  /** Input that is no request yet. */
  received: Bytes;
  since: Date;
  timer?: NodeJS.Timeout;
  request?: IncomingRequest;
}

interface LobbyEvents {
  onRequest(request: IncomingRequest): void;
  onClose(): void;
}

/** Holds the connections that need no worker: those that are sending a head, between requests, or done. */
export class Lobby {
  private readonly entries = new Map<Connection, Entry>();
  /** Oldest first. */
  private readonly held = new Set<Entry>();

  constructor(
    private readonly context: Context,
    private readonly events: LobbyEvents,
  ) {}

  get isEmpty(): boolean {
    return this.entries.size === 0;
  }

  accept(connection: Connection): void {
    const { socket, client } = connection;
    const entry: Entry = { connection, client, phase: 'reading', received: '', since: new Date() };
    this.entries.set(connection, entry);
    socket.on('data', (chunk: Buffer) => this.onData(entry, chunk));
    socket.on('end', () => this.onEnd(entry));
    socket.on('error', () => {});
    socket.on('close', () => {
      this.release(entry);
      this.entries.delete(connection);
      if (entry.phase === 'serving' || this.context.phase !== 'running') this.events.onClose();
    });
    this.hold(entry, 'reading', this.context.snapshot.settings.REQUEST_TIMEOUT);
  }

  /** Takes a connection back after a whole response. */
  takeBack({ connection, protocol }: IncomingRequest): void {
    const entry = this.entries.get(connection);
    if (!entry || connection.socket.destroyed) return;
    connection.noteResponse();
    if (!protocol.keepAlive) return this.close(entry);

    entry.since = new Date();
    if (!this.takeRequest(entry)) {
      const { REQUEST_TIMEOUT, KEEP_ALIVE_TIMEOUT } = this.context.snapshot.settings;
      if (hasBegun(entry)) this.hold(entry, 'reading', REQUEST_TIMEOUT);
      else this.hold(entry, 'idle', KEEP_ALIVE_TIMEOUT);
      if (connection.socket.readableEnded) this.onEnd(entry);
    }
    if (entry.received.length <= MAX_HEAD_BYTES) connection.socket.resume();
  }

  /** The server has begun to stop, or to abort. */
  onPhase(): void {
    for (const entry of [...this.entries.values()]) {
      if (entry.phase === 'serving') entry.request!.protocol.keepAlive = false;
      else if (entry.phase === 'reading' && this.context.phase === 'stopping') this.hold(entry, 'reading', 0);
      else this.close(entry);
    }
  }

  private onData(entry: Entry, chunk: Buffer): void {
    const { phase, connection } = entry;
    // Input after the last request is discarded, so that a client that uploads before it reads is not stuck.
    if (phase === 'closing' || (phase === 'serving' && !entry.request!.protocol.keepAlive)) return;
    entry.received += chunk.toString('latin1');

    if (phase === 'idle') entry.since = new Date();
    if (phase !== 'serving' && !this.takeRequest(entry) && phase === 'idle' && hasBegun(entry)) {
      this.hold(entry, 'reading', this.context.snapshot.settings.REQUEST_TIMEOUT);
    }
    // Pipelined requests beyond this wait in the kernel.
    if (entry.received.length > MAX_HEAD_BYTES) connection.socket.pause();
  }

  /** Gives whether a whole head had come. */
  private takeRequest(entry: Entry): boolean {
    const head = entry.received === '' ? undefined : takeHead(entry.received);
    if (head !== undefined) this.events.onRequest(this.startRequest(entry, head));
    return head !== undefined;
  }

  private onEnd(entry: Entry): void {
    if (entry.phase !== 'reading' && entry.phase !== 'idle') return;
    const line = firstLine(entry.received);
    // Nothing more can come. A malformed line gets 400, and a head that broke off gets 408.
    if (line !== '' && !REQUEST_LINE.test(line)) this.events.onRequest(this.startRequest(entry, entry.received));
    else this.close(entry);
  }

  private startRequest(entry: Entry, head: Bytes): IncomingRequest {
    this.release(entry);
    entry.phase = 'serving';
    const request = new IncomingRequest(entry.connection, head, entry.since, this.context);
    request.protocol.keepAlive &&= this.context.phase === 'running';
    entry.received = request.protocol.keepAlive ? entry.received.slice(head.length) : '';
    // Or a head and a body in two writes would wait for a delayed acknowledgement, where no close pushes them out.
    if (request.protocol.keepAlive) entry.connection.socket.setNoDelay();
    return (entry.request = request);
  }

  /** 0 seconds is no limit. */
  private hold(entry: Entry, phase: Entry['phase'], seconds: number): void {
    const { phase: serverPhase, snapshot } = this.context;
    const limit = serverPhase === 'running' ? seconds : Math.min(seconds || Infinity, STOPPING_GRACE_SECONDS);
    this.release(entry);
    entry.phase = phase;
    entry.timer = limit > 0 ? setTimeout(() => this.expire(entry), limit * 1000) : undefined;
    this.held.add(entry);
    while (this.held.size > snapshot.limits.lobby) this.close(this.losingLeast(), true);
  }

  /** First one that is done, then one that is idle, then a request. Responses under way may keep half of the places. */
  private losingLeast(): Entry {
    const [sending, sent]: [Entry[], Entry[]] = [[], []];
    for (const entry of this.held) (entry.connection.unsent === 0 ? sent : sending).push(entry);
    const idle = sent.filter(({ phase }) => phase === 'idle');
    const done = sent.find(({ phase }) => phase === 'closing');
    return done ?? firstOfBusiest(idle.length > 0 ? idle : sent.length > sending.length ? sent : sending);
  }

  private expire(entry: Entry): void {
    if (entry.phase !== 'closing') return this.close(entry);
    const isSending = entry.connection.isStillSending(this.context.snapshot.settings.SEND_TIMEOUT);
    if (isSending) this.hold(entry, 'closing', SENDING_CHECK_SECONDS);
    else this.close(entry, true);
  }

  /**
   * The one way to end a connection that is not broken. Input that comes after the socket is closed resets it, and
   * destroys what the kernel has yet to send. So unless it must go `now`, only the output ends here, and the socket is
   * kept until the client ends too or has had everything.
   */
  private close(entry: Entry, now = this.context.phase === 'aborting'): void {
    const { connection } = entry;
    if (entry.phase === 'reading' && hasBegun(entry)) {
      this.startRequest(entry, entry.received).refuse(408);
      connection.noteResponse();
    }
    this.release(entry);
    entry.phase = 'closing';
    entry.received = '';
    if (now || !entry.request || connection.needsNoLinger) return connection.close();
    if (!connection.socket.writableEnded) connection.socket.end().resume();
    this.hold(entry, 'closing', this.context.snapshot.settings.LINGER_TIMEOUT);
  }

  private release(entry: Entry): void {
    clearTimeout(entry.timer);
    this.held.delete(entry);
  }
}

/** Blank lines before a request mean nothing. */
function hasBegun({ received }: Entry): boolean {
  return received !== '' && firstLine(received) !== '';
}
