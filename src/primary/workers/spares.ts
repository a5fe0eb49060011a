/** Booting competes with serving, so spares are replaced once requests have paused for this long... */
export const QUIET_MS = 50;
/** ...or once they have come without such a pause for this long, which is more than a page load. */
const LASTING_MS = 1000;
/** Forks in a row are cheaper than forks apart, so a lasting load gets them in batches. The primary does nothing else meanwhile. */
const MOST_FORKS_IN_A_ROW = 16;

export interface Load {
  /** Requests that need a worker now. */
  demand: number;
  idle: number;
  /** Workers that are about to change the count: those that boot, have only just taken a request, or are exiting. */
  passing: number;
  /** Since a request last needed one, and since the run of requests began that it was a part of. */
  quietMs: number;
  lastedMs: number;
}

/** How many workers may be booting at once, while there are fewer than there should be. */
export function bootsAllowed({ demand, idle, passing, quietMs, lastedMs }: Load): number {
  if (quietMs >= QUIET_MS) return 1;
  if (lastedMs >= LASTING_MS) return passing > 0 ? 0 : MOST_FORKS_IN_A_ROW;
  return idle > demand ? 0 : Math.min(demand + 1, MOST_FORKS_IN_A_ROW);
}
