import { BUCKETS, CLASSES, type Histogram, type SiteCounts } from './status';

/** What has been served since the start. Sites go by their names, so a reload keeps their counts. */
export class Counters {
  readonly waited = newHistogram();
  readonly served = newHistogram();
  private readonly sites = new Map<string, SiteCounts>();

  of(site: string): SiteCounts {
    let counts = this.sites.get(site);
    if (!counts) this.sites.set(site, (counts = { answers: CLASSES.map(() => 0), bytes: 0, drops: 0, wrongLogins: 0 }));
    return counts;
  }

  /** Without `servedMs`, no worker answered it. */
  countAnswer(site: string, status: number, bytes: number, waitedMs: number, servedMs?: number): void {
    const counts = this.of(site);
    counts.answers[Math.floor(status / 100) - 2]!++;
    counts.bytes += bytes;
    if (status === 503) counts.drops++;
    observe(this.waited, waitedMs / 1000);
    if (servedMs !== undefined) observe(this.served, servedMs / 1000);
  }
}

function newHistogram(): Histogram {
  return { counts: [...BUCKETS, Infinity].map(() => 0), sum: 0 };
}

function observe(histogram: Histogram, seconds: number): void {
  histogram.counts[BUCKETS.findLastIndex((bound) => bound < seconds) + 1]!++;
  histogram.sum += seconds;
}
