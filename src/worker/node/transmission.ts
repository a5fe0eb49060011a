import { readSync, writeSync } from 'node:fs';
import { errorCode } from '../../core/errors';
import { FILE_SHRANK, type Transmission } from '../../core/exchange';
import type { Body, FileSlice } from '../../core/http/response';
import { Progress } from '../../core/progress';
import type { Destination } from './destination';

const CHUNK_BYTES = 256 * 1024;

/** Every file passes through this one buffer, so memory does not grow with its size. */
let chunkBuffer: Buffer | undefined;

export class NodeTransmission implements Transmission {
  written = 0;
  private isStalled = false;
  private watcher?: NodeJS.Timeout;
  private onProgress?: () => void;

  constructor(
    private readonly destination: Destination,
    private readonly stallSeconds: number,
  ) {}

  async send(parts: Iterable<Body>, onProgress: () => void): Promise<boolean> {
    this.onProgress = onProgress;
    let count = 0;
    for (const part of parts) {
      // The parts of a stream may take long, and need the watcher to have its turn.
      if (++count > 2) {
        this.watch();
        await new Promise(setImmediate);
      }
      if (!(await ('fd' in part ? this.sendFile(part) : this.write(part)))) return false;
    }
    return true;
  }

  close(): void {
    clearInterval(this.watcher);
    this.destination.close();
  }

  private async sendFile({ fd, start, length }: FileSlice): Promise<boolean> {
    this.watch();
    chunkBuffer ??= Buffer.allocUnsafeSlow(CHUNK_BYTES);
    for (let done = 0; done < length;) {
      // With a fast client no write ever waits, and timers and messages still need their turn.
      if (done > 0) await new Promise(setImmediate);
      const count = readSync(fd, chunkBuffer, 0, Math.min(CHUNK_BYTES, length - done), start + done);
      if (count === 0) throw new Error(FILE_SHRANK);
      if (!(await this.write(chunkBuffer.subarray(0, count)))) return false;
      done += count;
    }
    return true;
  }

  /** Straight into the kernel's buffer. Only what does not fit there needs a stream to wait on. */
  private write(data: Uint8Array): boolean | Promise<boolean> {
    if (this.isStalled) return false;
    let count = 0;
    try {
      count = writeSync(this.destination.fd, data);
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') return false;
    }
    this.written += count;
    return count === data.length || this.writeWhenPossible(data.subarray(count));
  }

  private writeWhenPossible(data: Uint8Array): Promise<boolean> {
    this.watch();
    const stream = this.destination.stream();
    return new Promise((resolve) => {
      stream.write(data, (error) => {
        const sent = !error && !stream.destroyed;
        if (sent) this.written += data.length;
        resolve(sent);
      });
    });
  }

  private watch(): void {
    if (this.watcher) return;
    const progress = new Progress(this.stallSeconds, this.destination.sendQueue);
    this.watcher = setInterval(() => {
      this.isStalled ||= progress.isStalled(this.written);
      if (this.isStalled) this.destination.stream().destroy();
      else this.onProgress?.();
    }, progress.intervalMs);
  }
}
