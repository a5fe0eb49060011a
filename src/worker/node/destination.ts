import { fstatSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import { RELAY, type SocketHandle } from '../../core/messages';
import { sendQueue } from '../../node/send-queue';

/** Where one response goes. */
export interface Destination {
  readonly fd: number;
  readonly sendQueue?: () => number | undefined;
  /** Needed only to wait for room. */
  stream(): Socket;
  close(): void;
}

export function toClient(handle: SocketHandle): Destination {
  const { fd } = handle;
  let stream: Socket | undefined;
  return {
    fd,
    sendQueue: () => sendQueue(fstatSync(fd).ino),
    stream: () => (stream ??= writeOnly({ handle } as SocketConstructorOpts)),
    close: () => (stream ? stream.destroy() : handle.close()),
  };
}

let relay: Socket | undefined;

/** It serves every secure request of this worker. Making its stream is also what makes it non-blocking. */
export function toRelay(): Destination {
  const stream = (relay ??= writeOnly({ fd: RELAY }));
  return { fd: RELAY, stream: () => stream, close: () => {} };
}

function writeOnly(options: SocketConstructorOpts): Socket {
  // A write's own callback hears of any error.
  return new Socket({ ...options, readable: false, writable: true }).on('error', () => {});
}
