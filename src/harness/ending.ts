import { writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { type ConnectionOptions, connect as connectTls, type TLSSocket } from 'node:tls';
import { errorCode } from '../core/errors';

/** How the server ended a connection. Under TLS, "FIN" is one with no close_notify before it. */
export type Ending = 'FIN' | 'reset' | 'close_notify' | 'TLS error' | 'hung up first';

/** Resolves once all input has been read. */
export function endingOf(tcp: Socket): Promise<Ending> {
  return new Promise((resolve) => {
    tcp.on('end', () => resolve(hasUnreportedReset(tcp) ? 'reset' : 'FIN'));
    tcp.on('error', () => resolve('reset'));
    tcp.on('close', () => resolve('hung up first'));
  });
}

/** Node reports a reset that comes behind unread input as a plain end. The kernel then keeps it for the next write. */
function hasUnreportedReset(tcp: Socket): boolean {
  try {
    writeSync((tcp as Socket & { _handle: { fd: number } })._handle.fd, Buffer.alloc(0));
    return false;
  } catch (error) {
    return errorCode(error) === 'ECONNRESET';
  }
}

/** Node says "end" for a close_notify and a bare FIN alike. So TLS gets the bytes of `tcp`, but its end only later. */
export function secure(tcp: Socket, options: ConnectionOptions): { socket: TLSSocket; ending: Promise<Ending> } {
  const records = new Duplex({
    allowHalfOpen: false,
    read: () => tcp.resume(),
    write: (chunk: Buffer, _, done) => tcp.write(chunk, () => done()),
    final: (done) => tcp.end(() => done()),
    destroy: (error, done) => (tcp.destroy(), done(error)),
  });
  tcp.on('data', (chunk: Buffer) => records.push(chunk) || tcp.pause());
  const below = endingOf(tcp).finally(() => records.push(null));

  let isCutOff = false;
  const socket = connectTls({ ...options, socket: records });
  // By then, every record has been decrypted, and a close_notify has ended the input, whether or not that is read yet.
  records.prependListener('end', () => {
    isCutOff = !(socket as TLSSocket & { _readableState: { ended: boolean } })._readableState.ended;
  });
  const ending = new Promise<Ending>((resolve) => {
    socket.on('end', () => resolve(isCutOff ? below : 'close_notify'));
    socket.on('error', () => resolve(isCutOff ? below : 'TLS error'));
    socket.on('close', () => resolve(isCutOff ? below : 'hung up first'));
  });
  return { socket, ending };
}
