import { availableParallelism } from 'node:os';
import type { Alarm } from '../alarm';
import type { Context } from '../context';
import { bootsAllowed, QUIET_MS } from './spares';
import type { Death, StateName, WorkerEvents, WorkerProcess } from './worker-process';

const CORES = availableParallelism();

/** With reuse, a few workers with hot code and caches outrun many cold ones. */
const HOT_WORKERS = CORES;
/** A worker that has been busy for this long is waiting on a client or a disk, and no longer counts as hot. */
const BLOCKED_MS = 10;
/** One that takes longer than this to boot or to exit may hang, and is no longer waited for. */
const PASSING_MS = 250;
const SURPLUS_MS = 5000;

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 5000;
/** Fewer failed boots in a row may be bad luck. */
const FAILURES_WHEN_BROKEN = 3;

/** Keeps the right number of workers alive, and never more than there are slots. */
export class Pool {
  private readonly workers = new Set<WorkerProcess>();
  /** The current run of requests. It lasts for as long as one of them waits for a worker. */
  private load = { start: -Infinity, end: -Infinity, isWaiting: false };
  private failedBoots = 0;
  private retryAt = 0;

  /** `onChange` is called when a worker has become ready or been reaped. */
  constructor(
    private readonly context: Context,
    private readonly startWorker: (events: WorkerEvents) => WorkerProcess,
    private readonly alarm: Alarm,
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

  /** Kills the workers that no request may meet any more. A busy one has its turn when it is done. */
  retire(now: number): void {
    const { phase, snapshot } = this.context;
    for (const worker of this.workers) {
      const isOver =
        isUnused(worker) && (worker.generation !== snapshot.generation || this.alarm.hasCome(worker.expiresAt, now));
      if (isOver || phase === 'aborting') worker.kill();
    }
  }

  /** The worker for the next request, if one should have it now. */
  find(assignment: string, now: number): WorkerProcess | undefined {
    this.noteLoad(now);
    if (this.room(now) === 0) return void this.alarm.hasCome(now + BLOCKED_MS, now);
    // The one that has served most has the best compiled code. Among equals, the newest is still in the caches.
    let hottest: WorkerProcess | undefined;
    for (const worker of this.workers) {
      if (worker.state === 'idle' && worker.jobsTaken >= (hottest?.jobsTaken ?? 0) && worker.canServe(assignment))
        hottest = worker;
    }
    if (!hottest) this.makeRoom(now);
    return hottest;
  }

  /** Starts or ends workers, given the number of requests that have a slot and need a process. */
  refill(waiting: number, now: number): void {
    const { load, context } = this;
    load.isWaiting = waiting > 0;
    const demand = Math.min(waiting, this.room(now));
    const [idle, booting] = [this.count('idle'), this.count('booting')];
    const shortfall = this.spares + demand - idle - booting;
    // The one that a request waits for may be among those that seem too many.
    if (shortfall < 0 && waiting === 0) this.trim(-shortfall, now);

    const wanted = Math.min(shortfall, context.snapshot.limits.slots - this.workers.size);
    if (wanted <= 0 || !this.alarm.hasCome(this.retryAt, now)) return;
    const passing = [...this.workers].filter((worker) => isPassing(worker, now)).length + this.hot(now);
    const allowed = bootsAllowed({ demand, idle, passing, quietMs: now - load.end, lastedMs: load.end - load.start });
    if (allowed === 0) return void this.alarm.hasCome(passing > 0 ? now + BLOCKED_MS : load.end + QUIET_MS, now);
    // A Node worker takes so long to boot that only the cores bound it.
    const atOnce = this.failedBoots > 0 ? 1 : context.snapshot.config.workers.isSandboxed ? allowed : CORES;
    for (let count = Math.min(wanted, atOnce - booting); count > 0; count--) this.spawn();
  }

  private get spares(): number {
    if (this.context.phase !== 'running') return 0;
    // Only a boot that succeeds shows that the pool works again, and dropped requests ask for none.
    return Math.max(this.context.snapshot.settings.SPARE_WORKERS, this.isBroken ? 1 : 0);
  }

  private noteLoad(now: number): void {
    if (!this.load.isWaiting && now - this.load.end > QUIET_MS) this.load.start = now;
    this.load.end = now;
  }

  /** How many more requests should be handed over now. */
  private room(now: number): number {
    return this.context.snapshot.settings.REQUESTS_PER_WORKER === 1
      ? Infinity
      : Math.max(HOT_WORKERS - this.hot(now), 0);
  }

  private hot(now: number): number {
    let count = 0;
    for (const { busySince } of this.workers) if (busySince !== undefined && now - busySince < BLOCKED_MS) count++;
    return count;
  }

  /** Idle workers that are bound to other sites must not starve this one. So one more is started, or one is replaced. */
  private makeRoom(now: number): void {
    const idle = [...this.workers].find(({ state }) => state === 'idle');
    if (!idle || this.count('booting') > 0) return;
    // A boot that has failed may have lacked a process, whatever the slots say.
    const isFull = this.workers.size >= this.context.snapshot.limits.slots || this.failedBoots > 0;
    const isMakingRoom = [...this.workers].some(({ state, hasTask }) => state === 'killed' && !hasTask);
    if (isMakingRoom || !this.alarm.hasCome(this.retryAt, now)) return;
    if (isFull) idle.kill();
    else this.spawn();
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
    const { log, phase } = this.context;
    this.workers.delete(worker);
    log.debug(`${worker.name} exited`);

    if (death?.during === 'booting') {
      const delay = Math.min(FIRST_RETRY_MS * 2 ** this.failedBoots++, LONGEST_RETRY_MS);
      this.retryAt = performance.now() + delay;
      // Ctrl-C also reaches workers that are too young to ignore it.
      if (phase === 'running')
        log.error(`${worker.name} failed to start (${death.cause}). Trying again in ${delay} ms.`);
    } else if (death) {
      const what = death.during === 'spent' ? 'failed after its request' : `died while ${death.during}`;
      log.warnSparingly(death.isViolation ? 'violation' : 'worker died', `${worker.name} ${what} (${death.cause}).`);
    }
    this.onChange();
  }

  private trim(surplus: number, now: number): void {
    if (this.context.phase === 'running' && !this.alarm.hasCome(this.load.end + SURPLUS_MS, now)) return;
    for (const worker of [...this.workers].filter(isUnused).slice(-surplus)) worker.kill();
  }
}

function isUnused({ state }: WorkerProcess): boolean {
  return state === 'idle' || state === 'booting';
}

function isPassing({ state, heardAt }: WorkerProcess, now: number): boolean {
  return (state === 'booting' || state === 'spent') && now - heardAt < PASSING_MS;
}
