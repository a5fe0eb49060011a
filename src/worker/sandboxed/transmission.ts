import { errorCode } from '../../core/errors';
import { FILE_SHRANK, type Transmission } from '../../core/exchange';
import type { Body, FileSlice } from '../../core/http/response';
import { CLIENT } from '../../core/messages';
import { Progress } from '../../core/progress';
import type { Channel } from './channel';
import { native } from './native';

/** A fast client never fills the socket, and a slow disk must not keep one call from returning for long. */
const MOST_BYTES_PER_CALL = 2 * 1024 * 1024;
const COPY_BYTES = 128 * 1024;
/** How a file system or a kernel turns sendfile down. */
const NO_SENDFILE = ['EINVAL', 'ENOSYS'];
const CLIENT_GONE = ['EPIPE', 'ECONNRESET', 'ETIMEDOUT', 'ENOTCONN', 'EHOSTUNREACH', 'ENETUNREACH'];

/** The socket never blocks, and must stay so, since the primary's copy shares that flag. So this waits with poll. */
export class SandboxedTransmission implements Transmission {
  written = 0;
  private canSendFile = true;

  constructor(
    private readonly socket: number,
    private readonly stallSeconds: number,
    private readonly channel: Channel,
  ) {}

  send(parts: Iterable<Body>, onProgress: () => void): boolean {
    const isClientsOwn = this.socket === CLIENT;
    const progress = new Progress(this.stallSeconds, isClientsOwn ? () => native.sendQueue(this.socket) : undefined);
    let checkedAt = Date.now();
    for (const part of parts) {
      for (let done = 0; done < part.length;) {
        const count = this.sendSome(part, done);
        if (count === undefined) return false;
        this.written += count;
        done += count;

        // The clock may be set back meanwhile.
        const sinceCheck = (): number => Math.abs(Date.now() - checkedAt);
        if (done < part.length)
          this.channel.awaitRoom(this.socket, Math.max(0, Math.ceil(progress.intervalMs - sinceCheck())));
        if (sinceCheck() < progress.intervalMs) continue;
        if (progress.isStalled(this.written)) return false;
        onProgress();
        checkedAt = Date.now();
      }
    }
    return true;
  }

  /** How much the socket took, or undefined if the client has gone. */
  private sendSome(part: Body, done: number): number | undefined {
    try {
      if (!('fd' in part)) return native.write(this.socket, part.subarray(done));
      const count = this.sendFromFile({ fd: part.fd, start: part.start + done, length: part.length - done });
      if (count === 0) throw new Error(FILE_SHRANK);
      return count;
    } catch (error) {
      if (errorCode(error) === 'EAGAIN') return 0;
      if (CLIENT_GONE.includes(errorCode(error))) return undefined;
      throw error;
    }
  }

  private sendFromFile({ fd, start, length }: FileSlice): number {
    try {
      if (this.canSendFile) return native.sendFile(this.socket, fd, start, Math.min(length, MOST_BYTES_PER_CALL));
    } catch (error) {
      if (!NO_SENDFILE.includes(errorCode(error))) throw error;
      this.canSendFile = false;
    }
    return native.write(this.socket, native.read(fd, Math.min(length, COPY_BYTES), start));
  }
}
