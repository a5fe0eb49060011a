import { explain } from '../log/refusals';
import { admit } from './admission/admit';
import { Logins } from './admission/logins';
import { keyOf } from './admission/site-table';
import { Alarm } from './alarm';
import type { Context } from './context';
import { describeHungSite, explainDelay } from './delays';
import { firstOfBusiest } from './fairness';
import type { IncomingRequest, State } from './incoming-request';
import { Slots } from './slots';
import { Pool } from './workers/pool';
import { spawnWorker } from './workers/spawn';
import { type Outcome, type WorkerEvents, WorkerProcess } from './workers/worker-process';

/** A request that is itself what kills workers must not go on to kill them all. */
const MAX_ATTEMPTS = 3;
/** Logged, never sent: nginx's code for a client that left before its answer. */
const CLIENT_LEFT = 499;
/** Each 429 costs a process too, so a client that keeps guessing waits this long between them. */
const THROTTLED_PAUSE_MS = 100;
/** A worker that sleeps this long before it answers is waiting for a disk. */
const HUNG_MS = 2000;
/** Longer than that, so that the warning can name the right cause. */
const LONG_WAIT_MS = 3000;

interface DispatcherEvents {
  /** The request has had its response. */
  onAnswered(request: IncomingRequest): void;
  onTurn(): void;
}

/** Takes each request from admission to a worker, and logs how it ended. Events only note what happened; `turn` acts. */
export class Dispatcher {
  readonly pool: Pool;
  readonly logins: Logins;
  /** In order of arrival. */
  private readonly requests = new Set<IncomingRequest>();
  private readonly alarm = new Alarm(() => this.wake());
  private isAwake = false;

  constructor(
    private readonly context: Context,
    private readonly events: DispatcherEvents,
  ) {
    const startWorker = (events: WorkerEvents): WorkerProcess =>
      new WorkerProcess(context, () => spawnWorker(context.snapshot.config), events);
    this.pool = new Pool(context, startWorker, this.alarm, this.wake);
    this.logins = new Logins(context, this.wake);
  }

  get isEmpty(): boolean {
    return this.requests.size === 0 && this.pool.isEmpty && this.logins.isEmpty;
  }

  get states(): State[] {
    return [...this.requests].map(({ state }) => state);
  }

  submit(request: IncomingRequest): void {
    this.requests.add(request);
    void this.admit(request);
  }

  /** Asks for a turn. It comes after all promises that can settle now, so that admissions keep their order. */
  readonly wake = (): void => {
    if (!this.isAwake) process.nextTick(this.turn);
    this.isAwake = true;
  };

  private readonly turn = (): void => {
    this.isAwake = false;
    const now = performance.now();
    this.logins.followPhase();
    this.pool.retire(now);
    for (const request of this.requests) this.review(request, now);
    this.grantSlots(now);
    this.pool.refill(this.handOff(now), now);
    this.events.onTurn();
  };

  private async admit(request: IncomingRequest): Promise<void> {
    request.state = 'admitting';
    const admission = await admit(request, this.context.snapshot, this.logins);
    request.admission = admission ?? request.admission;
    if (admission) request.state = 'waiting';
    else this.drop(request);
    this.wake();
  }

  /** Applies to one request what has changed since the last turn. */
  private review(request: IncomingRequest, now: number): void {
    const { phase, snapshot, log } = this.context;
    const { state, connection, worker } = request;
    if (state === 'waiting' || state === 'granted') {
      if (connection.socket.destroyed) this.forget(request);
      else if (phase === 'aborting') this.drop(request);
      // After a reload, its site or its password may be another.
      else if (request.admission!.snapshot !== snapshot) void this.admit(request);
    } else if (state === 'pausing') {
      if (this.alarm.hasCome(request.pausedAt + THROTTLED_PAUSE_MS, now)) this.requests.delete(request);
    } else if (state === 'stuck') {
      if (worker!.state === 'reaped') this.requests.delete(request);
    } else if (phase === 'aborting' && state !== 'admitting') {
      // A response may still be in the relay, though its worker has gone.
      connection.abort();
    } else if (state === 'deciding' && !request.isHung && this.alarm.hasCome(worker!.heardAt + HUNG_MS, now)) {
      request.isHung = worker!.isAsleep;
      if (request.isHung) log.warnSparingly(`hung ${request.root}`, `${describeHungSite(request)}.`);
      else this.alarm.hasCome(now + HUNG_MS, now);
    }
  }

  /** In order of arrival. One that cannot go yet keeps its place, and holds up nobody. */
  private grantSlots(now: number): void {
    const { limits, sites } = this.context.snapshot;
    const slots = new Slots(this.requests, limits.slots, sites.all.length > 1);
    const waiting: IncomingRequest[] = [];
    for (const request of this.requests) {
      if (request.state !== 'waiting') continue;
      request.obstacle = slots.obstacleFor(request);
      if (!request.obstacle) slots.count(Object.assign(request, { state: 'granted' }));
      else if (this.mayWait(request, now)) waiting.push(request);
    }

    while (waiting.length > limits.line) {
      const crowding = waiting.filter(({ obstacle }) => obstacle === 'site');
      const newest = firstOfBusiest((crowding.length > 0 ? crowding : waiting).toReversed());
      waiting.splice(waiting.indexOf(newest), 1);
      this.dropForOverload(newest, `${limits.line} requests already wait`);
    }
  }

  private mayWait(request: IncomingRequest, now: number): boolean {
    const { QUEUE_TIMEOUT } = this.context.snapshot.settings;
    // While slots are free, only a site that is in trouble keeps its requests waiting for long.
    const timeout = Math.max(QUEUE_TIMEOUT * 1000, request.obstacle === 'site' ? LONG_WAIT_MS : 0);
    if (this.alarm.hasCome(request.submitted + timeout, now)) {
      const why =
        timeout === 0 ? 'QUEUE_TIMEOUT=0 allows no waiting' : `none came free within QUEUE_TIMEOUT=${QUEUE_TIMEOUT}`;
      this.dropForOverload(request, why);
      return false;
    }
    if (!request.isLate && this.alarm.hasCome(request.submitted + LONG_WAIT_MS, now)) {
      request.isLate = true;
      const [cause, remedy] = this.explainDelay(request);
      const message = `A request has waited for ${LONG_WAIT_MS / 1000} s: ${cause}.${remedy}`;
      this.context.log.warnSparingly(`waiting for ${request.obstacle}`, message);
    }
    return true;
  }

  /** Gives how many requests have a slot and still need a process. */
  private handOff(now: number): number {
    const { snapshot, log } = this.context;
    let left = 0;
    for (const request of this.requests) {
      if (request.state !== 'granted') continue;
      const worker = left === 0 ? this.pool.find(keyOf(request.admission!), now) : undefined;
      if (worker && request.connection.isAbandoned) {
        this.forget(request);
      } else if (worker) {
        if (log.isDebugging) log.debug(`${worker.name} takes ${request.name}`);
        this.serve(request, worker, now);
      } else if (
        this.pool.isBroken &&
        this.alarm.hasCome(request.submitted + snapshot.settings.QUEUE_TIMEOUT * 1000, now)
      ) {
        // A boot is always worth waiting for, except when no boot succeeds.
        log.warnSparingly('no workers', 'Dropped a request, because workers fail to start.');
        this.drop(request);
      } else {
        left++;
      }
    }
    return left;
  }

  private serve(request: IncomingRequest, worker: WorkerProcess, now: number): void {
    Object.assign(request, { state: 'deciding', worker, handedOverAt: now, attempts: request.attempts + 1 });
    this.alarm.hasCome(now + HUNG_MS, now);
    worker.serve(request, {
      onAnswering: () => {
        Object.assign(request, { state: 'sending', isHung: false });
        this.wake();
      },
      onOver: (outcome) => {
        this.conclude(request, outcome);
        this.wake();
      },
    });
  }

  private conclude(request: IncomingRequest, outcome: Outcome): void {
    const { answer, failure, outOfReach, isStuck, isOutdated } = outcome;
    const { log } = this.context;
    if (failure) log.warnSparingly('failure', `Could not serve ${request.name}: ${failure}.`);
    // Each reused worker may be outdated by one and the same change.
    const isExcused = isOutdated && request.worker!.jobsTaken > 1;
    if (isExcused || (outOfReach && request.widen(outOfReach.linkFolder))) request.attempts--;
    // Another worker would only wait for the same disk.
    if (!answer && !isStuck && request.attempts < MAX_ATTEMPTS) return void (request.state = 'granted');

    if (isStuck) request.state = 'stuck';
    else if (request.admission!.retryAfter) Object.assign(request, { state: 'pausing', pausedAt: performance.now() });
    else this.requests.delete(request);

    if (isOutdated) log.warnSparingly('changing', `Could not serve ${request.name}: its folder keeps changing.`);
    if (!answer) return this.refuse(request);
    request.log(answer.status, outcome.bodyBytes);
    if (answer.status >= 400 || answer.omissions) explain(request.name, answer, log);
    if (outcome.complete) this.events.onAnswered(request);
    else request.connection.abort();
  }

  private explainDelay(request: IncomingRequest): [cause: string, remedy: string] {
    const obstacle = request.obstacle!;
    const isToBlame = (other: IncomingRequest): boolean =>
      other.isHung &&
      (obstacle === 'slots' || (obstacle === 'site' && (other.disk ?? other.root) === (request.disk ?? request.root)));
    return explainDelay(request, obstacle, [...this.requests].find(isToBlame), this.context.snapshot.settings);
  }

  private dropForOverload(request: IncomingRequest, why: string): void {
    const [cause, remedy] = this.explainDelay(request);
    this.context.log.warnSparingly(
      `dropped for ${request.obstacle}`,
      `Dropped a request: ${cause} and ${why}.${remedy}`,
    );
    this.drop(request);
  }

  private drop(request: IncomingRequest): void {
    this.requests.delete(request);
    this.refuse(request);
    // Its slot may be free now.
    this.wake();
  }

  private refuse(request: IncomingRequest): void {
    request.refuse(503);
    this.events.onAnswered(request);
  }

  /** For a client that has gone. */
  private forget(request: IncomingRequest): void {
    this.requests.delete(request);
    request.log(CLIENT_LEFT, 0);
    request.connection.socket.destroy();
  }
}
