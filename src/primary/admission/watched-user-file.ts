import { statSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { firstFew } from '../../config/findings';
import { type UserFile, userFileFrom } from '../../config/user-file';
import type { Logger } from '../../log/logger';
import { readRegularFile } from '../../node/files';

/** A disk's clock may tick this slowly, so a second change within this time could leave the same stamp. */
const TICK_MS = 2000;

/** An AUTH_FILE, as it is at this moment. */
export class WatchedUserFile {
  private stamp?: string;
  private isSettled = false;
  private content: UserFile;

  /** What is wrong with it now has been said by the preflight. */
  constructor(
    private readonly path: string,
    problems: string[],
    private readonly log: Logger,
  ) {
    this.content = { hashes: new Map(), problems };
  }

  get hashes(): UserFile['hashes'] {
    const [stamp, changedAt] = this.look();
    if (stamp !== this.stamp || !this.isSettled) {
      this.stamp = stamp;
      this.isSettled = Math.abs(Date.now() - changedAt) > TICK_MS;
      const content = userFileFrom(this.path, () => readRegularFile(this.path));
      if (!isDeepStrictEqual(content.problems, this.content.problems)) {
        for (const problem of firstFew(content.problems)) this.log.warn(problem);
      }
      this.content = content;
    }
    return this.content.hashes;
  }

  private look(): [stamp: string | undefined, changedAt: number] {
    try {
      const { ino, size, ctimeMs, mtimeMs } = statSync(this.path);
      return [`${ino} ${size} ${ctimeMs} ${mtimeMs}`, ctimeMs];
    } catch {
      return [undefined, Date.now()];
    }
  }
}
