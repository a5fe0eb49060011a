import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { errorCode } from '../../core/errors';
import { plainAddress } from '../../core/http/address';
import { currentTime } from '../../core/http/dates';
import { formatHead, ONE_REQUEST, type Response } from '../../core/http/response';
import { handleOf, onTlsError } from '../../node/internals';
import { Connection } from '../connection';
import type { Context } from '../context';
import type { TlsServer } from './tls-server';

const USE_HTTPS = Buffer.from('This port is for HTTPS. Start the address with https:// instead of http://.\n');

/** A client of the TLS port. Its `socket` gives and takes plain text once the handshake is done. */
export class SecureConnection extends Connection {
  override readonly isSecure = true;

  constructor(
    tcp: Socket,
    port: number,
    tls: TlsServer,
    private readonly context: Context,
  ) {
    // The primary writes records as they come, and the last must not wait for an acknowledgement.
    super(tcp, port, tls.wrap(tcp.setNoDelay().on('error', () => {})));
    // After a fatal error or a close_notify, Node decrypts no more, and would keep all further input in memory.
    onTlsError(this.socket as TLSSocket, (error) => this.onTlsError(error));
    this.socket.on('end', () => handleOf(this.socket)?.readStop());
  }

  override get isAbandoned(): boolean {
    return this.socket.destroyed;
  }

  /** The close_notify may have to wait behind the response. */
  override get needsNoLinger(): boolean {
    return this.socket.destroyed;
  }

  /** The close_notify is written in the next tick. */
  override close(): void {
    this.socket.end();
    setImmediate(() => this.socket.destroy());
  }

  override tryWrite(data: Buffer): boolean {
    return this.socket.write(data);
  }

  /** The socket's own errors come here too. Only OpenSSL's have a `reason`. */
  private onTlsError(error: Error & { reason?: string }): void {
    const isPlainHttp = errorCode(error) === 'ERR_SSL_HTTP_REQUEST';
    if (error.reason) {
      const cause = isPlainHttp ? 'it sent plain HTTP to the port for HTTPS' : error.reason;
      this.context.log.warnSparingly(`TLS ${cause}`, `TLS with ${plainAddress(this.address)} failed: ${cause}.`);
    }
    if (isPlainHttp) this.adviseHttps();
    else this.abort();
  }

  /** Node closes the connection after a failed handshake, once this has returned. */
  private adviseHttps(): void {
    const response: Response = { status: 400, headers: [['Content-Type', 'text/plain']], body: USE_HTTPS };
    const head = formatHead(response, ONE_REQUEST, this.context.snapshot.settings.SERVER_NAME, currentTime());
    // Around TLS, which the client does not speak.
    super.tryWrite(Buffer.concat([Buffer.from(head, 'latin1'), USE_HTTPS]));
  }
}
