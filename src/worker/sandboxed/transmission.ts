import { errorCode } from '../../errors';
import type { Body } from '../../http/response';
import { Progress } from '../../progress';
import { FILE_SHRANK, type Transmission } from '../exchange';
import type { Channel } from './channel';
import { native } from './native';

/** A fast client never fills the socket, and a slow disk must not keep one call from returning for long. */
const MOST_BYTES_PER_CALL = 2 * 1024 * 1024;
const CLIENT_GONE = ['EPIPE', 'ECONNRESET', 'ETIMEDOUT', 'ENOTCONN', 'EHOSTUNREACH', 'ENETUNREACH'];

/** The socket never blocks, and must stay so, since the primary's copy shares that flag. So this waits with poll. */
export class SandboxedTransmission implements Transmission {
  written = 0;

  constructor(
    private readonly socket: number,
    private readonly stallSeconds: number,
    private readonly channel: Channel,
  ) {}

  send(parts: Body[], onSignOfLife: () => void): boolean {
    const isClientsOwn = this.socket === this.channel.socket;
    const progress = new Progress(this.stallSeconds, isClientsOwn ? () => native.sendQueue(this.socket) : undefined);
    let checkedAt = Date.now();
    for (const part of parts) {
      for (let done = 0; ;) {
        const count = this.sendSome(part, done);
        if (count === undefined) return false;
        this.written += count;
        done += count;
        if (done === part.length) break;

        // The clock may be set back meanwhile.
        const sinceCheck = (): number => Math.abs(Date.now() - checkedAt);
        this.channel.awaitRoom(this.socket, Math.max(0, Math.ceil(progress.intervalMs - sinceCheck())));
        if (sinceCheck() < progress.intervalMs) continue;
        if (progress.isStalled(this.written)) return false;
        onSignOfLife();
        checkedAt = Date.now();
      }
    }
    return true;
  }

  /** How much the socket took, or undefined if the client has gone. */
  private sendSome(part: Body, done: number): number | undefined {
    try {
      if (!('fd' in part)) return native.write(this.socket, part.subarray(done));
      const length = Math.min(part.length - done, MOST_BYTES_PER_CALL);
      const count = native.sendFile(this.socket, part.fd, part.start + done, length);
      if (count === 0) throw new Error(FILE_SHRANK);
      return count;
    } catch (error) {
      if (errorCode(error) === 'EAGAIN') return 0;
      if (CLIENT_GONE.includes(errorCode(error))) return undefined;
      throw error;
    }
  }
}
