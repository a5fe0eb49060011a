import { availableParallelism } from 'node:os';
import type { Context } from '../context';
import type { Death, StateName, WorkerEvents, WorkerProcess } from './worker-process';

const CORES = availableParallelism();

/** Booting competes with serving, so spares are replaced once requests have paused for this long... */
const QUIET_MS = 50;
/** ...or, under traffic that never pauses, after this long. */
const LONGEST_HOLD_MS = 250;

/** Forks in a row are cheaper than forks apart, but the primary does nothing else meanwhile. */
const MOST_FORKS_IN_A_ROW = 16;
/** That would hold up a page load, so spares start one at a time in the first second of requests... */
const BURST_MS = 1000;
/** ...that follow a pause of this length. */
const PAUSE_MS = 250;

/** With reuse, a few workers with hot code and caches outrun many cold ones. */
const HOT_WORKERS = CORES;
/** A worker that has been busy for this long is waiting on a client or a disk, and no longer counts as hot. */
const BLOCKED_MS = 10;
const SURPLUS_MS = 5000;

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 5000;
/** Fewer failed boots in a row may be bad luck. */
const FAILURES_WHEN_BROKEN = 3;

/** Keeps the right number of workers alive, and never more than there are slots. */
export class Pool {
  private readonly workers = new Set<WorkerProcess>();
  private lastTaken = -Infinity;
  private burstStart = -Infinity;
  private shortSince?: number;
  private failedBoots = 0;
  private retryAt = 0;
  private stopping = false;
  private wakeUp?: { at: number; timer: NodeJS.Timeout };

  /** `onChange` is called when `take` or `balance` may have something new to do. */
  constructor(
    private readonly context: Context,
    private readonly startWorker: (events: WorkerEvents) => WorkerProcess,
    private readonly onChange: () => void,
  ) {}

  get isEmpty(): boolean {
    return this.workers.size === 0;
  }

  get isBroken(): boolean {
    return this.failedBoots >= FAILURES_WHEN_BROKEN;
  }

  get canServe(): boolean {
    return this.spares === 0 || this.count('idle') + this.count('busy') + this.count('draining') > 0;
  }

  /** The worker for the next request, if one should have it now. */
  take(assignment: string): WorkerProcess | undefined {
    const now = performance.now();
    if (this.room(now) === 0) {
      this.wakeAt(now + BLOCKED_MS);
      return undefined;
    }
    // The one that has served most has the best compiled code. Among equals, the newest is still in the caches.
    let hottest: WorkerProcess | undefined;
    for (const worker of this.workers) {
      if (worker.state === 'idle' && worker.jobsTaken >= (hottest?.jobsTaken ?? 0) && worker.canServe(assignment))
        hottest = worker;
    }
    if (hottest) this.noteTaken(now);
    else this.makeRoom(now);
    return hottest;
  }

  /** Starts or ends workers, given the number of requests that have a slot and need a process. */
  balance(waiting: number): void {
    const now = performance.now();
    const demand = Math.min(waiting, this.room(now));
    const idle = this.count('idle');
    const booting = this.count('booting');
    const shortfall = this.spares + demand - idle - booting;
    const wanted = Math.min(shortfall, this.context.limits.slots - this.workers.size);

    // The one that a request waits for may be among those that seem too many.
    if (shortfall < 0 && waiting === 0) this.trim(-shortfall, now);
    if (wanted <= 0) {
      if (booting === 0) this.shortSince = undefined;
      return;
    }

    this.shortSince ??= now;
    const isUrgent = idle <= demand;
    const holdUntil = isUrgent ? now : Math.min(this.lastTaken + QUIET_MS, this.shortSince + LONGEST_HOLD_MS);
    const startAt = Math.max(holdUntil, this.retryAt);
    if (now < startAt) return this.wakeAt(startAt);

    for (let count = Math.min(wanted, this.bootsAtOnce(demand, now) - booting); count > 0; count--) this.spawn();
  }

  /** After a reload: no request may meet the old settings from here on. Busy workers end after their request. */
  renew(): void {
    this.retryAt = 0;
    for (const worker of this.unused) worker.kill();
  }

  /** From here on, workers are kept only for requests that are waiting. */
  stop(): void {
    this.stopping = true;
  }

  killAll(): void {
    for (const worker of this.workers) worker.kill();
  }

  private get unused(): WorkerProcess[] {
    return [...this.workers].filter(({ state }) => state === 'idle' || state === 'booting');
  }

  private get spares(): number {
    if (this.stopping) return 0;
    // Only a boot that succeeds shows that the pool works again, and dropped requests ask for none.
    return Math.max(this.context.config.settings.SPARE_WORKERS, this.isBroken ? 1 : 0);
  }

  private bootsAtOnce(demand: number, now: number): number {
    if (this.failedBoots > 0) return 1;
    if (!this.context.config.workers.isSandboxed) return CORES;
    return Math.min(now - this.burstStart < BURST_MS ? demand + 1 : Infinity, MOST_FORKS_IN_A_ROW);
  }

  private noteTaken(now: number): void {
    if (now - this.lastTaken > PAUSE_MS) this.burstStart = now;
    this.lastTaken = now;
  }

  /** How many more requests should be handed over now. */
  private room(now: number): number {
    if (this.context.config.settings.REQUESTS_PER_WORKER === 1) return Infinity;
    let room = HOT_WORKERS;
    for (const { busySince } of this.workers) if (busySince !== undefined && now - busySince < BLOCKED_MS) room--;
    return Math.max(room, 0);
  }

  /** Idle workers that are bound to other sites must not starve this one. So one more is started, or one is replaced. */
  private makeRoom(now: number): void {
    const idle = [...this.workers].filter(({ state }) => state === 'idle');
    if (idle.length === 0 || this.count('booting') > 0) return;
    if (now < this.retryAt) this.wakeAt(this.retryAt);
    else if (this.workers.size < this.context.limits.slots) this.spawn();
    else if (this.count('killed') === 0) idle[0]!.kill();
  }

  private count(state: StateName): number {
    let count = 0;
    for (const worker of this.workers) if (worker.state === state) count++;
    return count;
  }

  private spawn(): void {
    const onReady = (): void => {
      this.failedBoots = 0;
      this.onChange();
    };
    this.workers.add(this.startWorker({ onReady, onExit: (worker, death) => this.reap(worker, death) }));
  }

  private reap(worker: WorkerProcess, death?: Death): void {
    const { log } = this.context;
    this.workers.delete(worker);
    log.debug(`${worker.name} exited`);

    if (death?.during === 'booting') {
      const delay = Math.min(FIRST_RETRY_MS * 2 ** this.failedBoots++, LONGEST_RETRY_MS);
      this.retryAt = performance.now() + delay;
      // Ctrl-C also reaches workers that are too young to ignore it.
      if (!this.stopping) log.error(`${worker.name} failed to start (${death.cause}). Trying again in ${delay} ms.`);
    } else if (death) {
      const what = death.during === 'spent' ? 'failed after its request' : `died while ${death.during}`;
      log.warnSparingly(death.isViolation ? 'violation' : 'worker died', `${worker.name} ${what} (${death.cause}).`);
    }
    this.onChange();
  }

  private trim(surplus: number, now: number): void {
    const trimAt = this.stopping ? now : this.lastTaken + SURPLUS_MS;
    if (now < trimAt) return this.wakeAt(trimAt);
    for (const worker of this.unused.slice(-surplus)) worker.kill();
  }

  /** One timer serves every purpose: whoever is woken too early asks again. */
  private wakeAt(at: number): void {
    if (this.wakeUp && this.wakeUp.at <= at) return;
    clearTimeout(this.wakeUp?.timer);
    const onTimer = (): void => {
      this.wakeUp = undefined;
      this.onChange();
    };
    this.wakeUp = { at, timer: setTimeout(onTimer, Math.ceil(at - performance.now())) };
  }
}
