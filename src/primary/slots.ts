import type { IncomingRequest, Obstacle } from './incoming-request';

/** Who holds the MAX_REQUESTS slots, as follows from the states of the requests at one moment. */
export class Slots {
  private readonly byClient = new Map<string, number>();
  /** By root, and by disk. */
  private readonly unanswered = new Map<string | undefined, number>();

  constructor(
    requests: Iterable<IncomingRequest>,
    private free: number,
    private readonly hasSeveralSites: boolean,
  ) {
    for (const request of requests) this.count(request);
  }

  count(request: IncomingRequest): void {
    const { state } = request;
    if (state === 'admitting' || state === 'waiting') return;
    if (request.share !== Infinity && state !== 'stuck') increment(this.byClient, request.client);
    if (state === 'pausing') return;
    this.free--;
    if (!this.hasSeveralSites || state === 'sending') return;
    increment(this.unanswered, request.root);
    if (request.disk) increment(this.unanswered, request.disk);
  }

  obstacleFor(request: IncomingRequest): Obstacle | undefined {
    if (this.byClient.size > 0 && (this.byClient.get(request.client) ?? 0) >= request.share) return 'client';
    if (this.free <= 0) return 'slots';
    // A site whose disk hangs never begins an answer. It gets half of what the others leave, so that some is always left.
    if ((this.unanswered.get(request.root) ?? 0) >= this.free) return 'site';
    // All the sites on that disk together get three quarters, and never the last.
    const onDisk = request.disk && this.unanswered.get(request.disk);
    return onDisk && onDisk >= 3 * (this.free - 1) ? 'site' : undefined;
  }
}

function increment<T>(counts: Map<T, number>, key: T): void {
  counts.set(key, (counts.get(key) ?? 0) + 1);
}
