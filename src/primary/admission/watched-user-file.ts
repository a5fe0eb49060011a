import { promises, type Stats, statSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../config/config';
import { firstFew } from '../../config/findings';
import { mountOf } from '../../config/mounts';
import { type UserFile, userFileFrom } from '../../config/user-file';
import type { Logger } from '../../log/logger';
import { checkIsSmallFile, readRegularFile } from '../../node/files';

/** A disk's clock may tick this slowly, so a second change within this time could leave the same stamp. */
const TICK_MS = 2000;
/** Time enough for a disk to spin up. */
const LONGEST_LOOK_MS = 10_000;
const MOST_WAITING = 256;

/** By disk. They take turns, since a look that hangs keeps one of Node's four threads. */
const looks = new Map<string, { last: Promise<void>; count: number }>();

/** Node cannot exit while this is so. */
export function isWaitingForDisk(): boolean {
  return [...looks.values()].some(({ count }) => count > 0);
}

/** An AUTH_FILE, as it is at this moment. */
export class WatchedUserFile {
  /** Set if the file may share a disk that hangs with its site. The primary then reads it on another thread. */
  readonly disk?: string;
  private stamp?: string;
  private isSettled = false;
  private content: UserFile;

  constructor(
    private readonly path: string,
    { layout, userFileProblems }: Config,
    private readonly log: Logger,
  ) {
    const mounts = layout.traces.get(path)!.names.map((name) => mountOf(name, layout.mounts));
    this.disk = mounts.findLast((mount) => mount?.mayHang)?.device;
    this.content = { hashes: new Map(), problems: userFileProblems.get(path)! };
  }

  get hashes(): UserFile['hashes'] {
    if (!this.disk && this.hasChanged(statusOf(this.path))) this.update(() => readRegularFile(this.path));
    return this.content.hashes;
  }

  /** Brings a file on such a disk up to date. False if the disk does not answer. */
  async refresh(): Promise<boolean> {
    const queue = looks.get(this.disk!) ?? { last: Promise.resolve(), count: 0 };
    looks.set(this.disk!, queue);
    if (queue.count >= MOST_WAITING) return false;
    queue.count++;
    queue.last = queue.last.then(() => this.look()).finally(() => queue.count--);
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, LONGEST_LOOK_MS, false);
      void queue.last.then(() => resolve(true)).then(() => clearTimeout(timer));
    });
  }

  private async look(): Promise<void> {
    try {
      const stats = await promises.stat(this.path);
      if (!this.hasChanged(stats)) return;
      checkIsSmallFile(stats);
      const content = await promises.readFile(this.path);
      this.update(() => content);
    } catch (error) {
      this.hasChanged(undefined);
      this.update(() => {
        throw error;
      });
    }
  }

  private hasChanged(stats: Stats | undefined): boolean {
    const stamp = stats && `${stats.ino} ${stats.size} ${stats.ctimeMs} ${stats.mtimeMs}`;
    if (stamp === this.stamp && this.isSettled) return false;
    this.stamp = stamp;
    this.isSettled = stats !== undefined && Math.abs(Date.now() - stats.ctimeMs) > TICK_MS;
    return true;
  }

  private update(read: () => Buffer): void {
    const content = userFileFrom(this.path, read);
    if (!isDeepStrictEqual(content.problems, this.content.problems)) {
      for (const problem of firstFew(content.problems)) this.log.warn(problem);
    }
    this.content = content;
  }
}

function statusOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}
