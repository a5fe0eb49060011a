import { reason } from './errors';
import type { Bytes } from './http/bytes';
import type { PassedRequest } from './http/request';
import type { Protocol } from './http/response';
import type { Cause, Omission } from './files/refusals';
import type { SiteSettings } from './settings';
import type { FileId } from './system';

export interface Account {
  uid: number;
  gid: number;
}

/** The layers of confinement that a kernel may lack. */
export const KERNEL_LAYERS = ['seccomp', 'Landlock'] as const;

export type KernelLayer = (typeof KERNEL_LAYERS)[number];

/** What a worker is told of the server when it starts. */
export interface WorkerSettings {
  readonly SERVER_NAME: string;
  readonly SEND_TIMEOUT: number;
  /** The config, key and user files that the primary holds open. */
  readonly heldFiles: FileId[];
  /** HTTPS is on, so the worker was started with the RELAY socket. */
  readonly hasRelay: boolean;
  /** Who to become before taking a connection. */
  readonly account?: Account;
  /** Those that this kernel grants. A sandboxed worker that cannot enter one of them does not serve. */
  readonly layers: KernelLayer[];
}

/**
 * The native handle inside a net.Socket, which is also what Node's cluster module passes around. Sending it leaves the
 * primary's copy of the connection open, and spares the worker a stream that a small response does not need.
 */
export interface SocketHandle {
  readonly fd: number;
  close(): void;
}

/** A worker's descriptors. With HTTPS on, the last is one end of a socket pair, whose other end only the primary has. */
export const CHANNEL = 3;
export const RELAY = 4;
/** Where a sandboxed worker has its client's socket, so that the filter can forbid reading the next request from it. */
export const CLIENT = 0;

/** Travels with a SocketHandle, unless it is secure. */
export interface Job extends Protocol {
  type: 'serve';
  request: PassedRequest;
  /** For a walk below a folder: the paths in its site at which other sites answer. */
  otherSites?: Bytes[];
  /** The client has tried too many passwords, and may try again after so many seconds. */
  retryAfter?: number;
  /** Those that the primary writes to just now. */
  logFiles: FileId[];
  /** The primary ends TLS. The response goes to RELAY, and the primary judges stalls. */
  isSecure: boolean;
  /** Exit afterwards. */
  last: boolean;
}

export type ToWorker =
  // With `site`, that is the site of its first job.
  | { type: 'configure'; settings: WorkerSettings; site?: SiteSettings }
  // A line of its own, so that a worker can confine itself before it parses anything of the client's.
  | { type: 'assign'; site: SiteSettings }
  | Job;

/** What the log needs to know about a response. */
export interface Answer {
  status: number;
  cause?: Cause;
  omissions?: Omission[];
}

export interface Delivery {
  bodyBytes: number;
  /** With the head. */
  allBytes: number;
  complete: boolean;
  /** The job took so much memory that the worker should not be reused. */
  wasLarge?: boolean;
}

export const LONGEST_REASON = 500;

export type FromWorker =
  | { type: 'ready' }
  // Precedes the first byte to the client. Until then, the request can safely go to another worker.
  | { type: 'answering'; answer: Answer }
  // A sign of life during long work.
  | { type: 'progress'; bodyBytes: number }
  // The site has changed under its confinement, or under a walk. It has sent nothing, and another worker should have the request.
  | { type: 'outdated' }
  // The same, but the request needs a worker that knows what lies outside the root, and may read this link folder.
  | { type: 'out of reach'; linkFolder?: number }
  | { type: 'failed'; reason: string }
  | ({ type: 'done' } & Delivery);

export function failure(error: unknown): FromWorker {
  return { type: 'failed', reason: reason(error).slice(0, LONGEST_REASON) };
}
