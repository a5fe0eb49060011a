import { explain } from '../log/refusals';
import { admit } from './admission/admit';
import { Logins } from './admission/logins';
import { keyOf } from './admission/site-table';
import type { Context } from './context';
import type { IncomingRequest } from './incoming-request';
import { Slots } from './slots';
import { WaitingLine } from './waiting-line';
import { Pool } from './workers/pool';
import { spawnWorker } from './workers/spawn';
import { type Outcome, type WorkerEvents, WorkerProcess } from './workers/worker-process';

/** A request that is itself what kills workers must not go on to kill them all. */
const MAX_ATTEMPTS = 3;
/** Logged, never sent: nginx's code for a client that left before its answer. */
const CLIENT_LEFT = 499;

interface DispatcherEvents {
  /** The request has had its response. */
  onAnswered(request: IncomingRequest): void;
  onChange(): void;
}

/** Takes a complete request through admission and the waiting line to a slot and a worker, and logs how it ended. */
export class Dispatcher {
  readonly pool: Pool;
  private readonly logins: Logins;
  private readonly slots: Slots;
  private readonly line: WaitingLine;
  /** Requests that have a slot and wait only for a process. */
  private readonly granted: IncomingRequest[] = [];
  private readonly beingServed = new Set<IncomingRequest>();
  private aborted = false;

  constructor(
    private readonly context: Context,
    private readonly events: DispatcherEvents,
  ) {
    const startWorker = (events: WorkerEvents): WorkerProcess =>
      new WorkerProcess(context, () => spawnWorker(context.config), events);
    this.pool = new Pool(context, startWorker, () => this.advance());
    this.logins = new Logins(context, () => events.onChange());
    this.slots = new Slots(context, () => this.advance());
    this.line = new WaitingLine(context, (request, why) => this.dropForOverload(request, why));
  }

  get isEmpty(): boolean {
    return this.slots.isEmpty && this.line.length === 0 && this.pool.isEmpty && this.logins.isEmpty;
  }

  /** No request may meet the old settings from here on. */
  renewWorkers(): void {
    this.context.generation++;
    this.pool.renew();
  }

  submit(request: IncomingRequest): void {
    if (this.context.followMounts()) this.renewWorkers();
    this.admit(request);
    this.advance();
  }

  /** Frees the place of a client that has gone. */
  forget(request: IncomingRequest): void {
    if (this.line.leave(request)) request.log({ status: CLIENT_LEFT }, 0);
  }

  advance(): void {
    do this.grantSlots();
    while (this.handOffFirst());
    this.pool.balance(this.granted.length);
    this.events.onChange();
  }

  /** From here on, processes are kept only for requests that are waiting. */
  stop(): void {
    this.pool.stop();
    this.logins.stop();
    this.advance();
  }

  /** Turns away all that wait, and cuts the responses under way. */
  abort(): void {
    this.aborted = true;
    this.logins.abort();
    this.pool.killAll();
    // A response may still be in the relay, though its worker has gone.
    for (const request of this.beingServed) request.connection.abort();
    this.advance();
  }

  private admit(request: IncomingRequest): void {
    let hasWaited = false;
    admit(request, this.context, this.logins, (admission) => {
      request.admission = admission;
      // A pipelined request comes just as its forerunner's slot is freed, and must not take that from those who wait.
      this.grantSlots();
      if (!admission) this.drop(request);
      else if (this.slots.hasFree && this.slots.isWithinShare(request)) this.grantSlot(request);
      else this.line.join(request);
      if (hasWaited) this.advance();
    });
    hasWaited = true;
  }

  private grantSlot(request: IncomingRequest): void {
    this.slots.take(request);
    this.granted.push(request);
  }

  private grantSlots(): void {
    while (this.slots.hasFree && this.line.length > 0) {
      const next = this.line.next((request) => this.slots.isWithinShare(request));
      if (!next) return;
      this.grantSlot(next);
    }
  }

  private handOffFirst(): boolean {
    const request = this.granted[0];
    if (!request) return false;
    if (request.admission!.config !== this.context.config) return this.admitAgain(request);

    let worker: WorkerProcess | undefined;
    if (request.connection.isAbandoned) {
      request.log({ status: CLIENT_LEFT }, 0);
      request.connection.socket.destroy();
    } else if (this.aborted) {
      this.drop(request);
    } else {
      worker = this.pool.take(keyOf(request.admission!));
      if (worker) this.handOff(request, worker);
      else if (this.hasTimedOut(request)) this.dropForLackOfWorkers(request);
      else return false;
    }
    if (!worker) this.slots.release(request);
    this.granted.shift();
    return true;
  }

  /** After a reload, its site or its password may be another. */
  private admitAgain(request: IncomingRequest): true {
    this.granted.shift();
    this.slots.release(request);
    this.admit(request);
    return true;
  }

  private handOff(request: IncomingRequest, worker: WorkerProcess): void {
    const { log } = this.context;
    if (log.isDebugging) log.debug(`${worker.name} takes ${request.name}`);
    request.attempts++;
    this.beingServed.add(request);
    worker.serve(request, (outcome) => {
      this.beingServed.delete(request);
      this.slots.release(request);
      this.conclude(request, outcome);
      this.advance();
    });
  }

  private conclude(request: IncomingRequest, outcome: Outcome): void {
    const { answer, bodyBytes, complete, failure, isHandedBack, outOfReach } = outcome;
    if (failure) this.context.log.warnSparingly('failure', `Could not serve ${request.name}: ${failure}.`);
    if (isHandedBack || (outOfReach && request.widen(outOfReach.linkFolder))) request.attempts--;
    if (answer) {
      request.log(answer, bodyBytes);
      if (answer.status >= 400 || answer.omissions) explain(request.name, answer, this.context.log);
      if (complete) this.events.onAnswered(request);
      else request.connection.abort();
    } else if (request.attempts < MAX_ATTEMPTS) {
      this.slots.take(request);
      this.granted.unshift(request);
    } else {
      this.drop(request);
    }
  }

  /** A boot is always worth waiting for, except when no boot succeeds. */
  private hasTimedOut(request: IncomingRequest): boolean {
    const waited = performance.now() - request.submitted;
    return this.pool.isBroken && waited >= this.context.config.settings.QUEUE_TIMEOUT * 1000;
  }

  private dropForLackOfWorkers(request: IncomingRequest): void {
    this.context.log.warnSparingly('no workers', 'Dropped a request, because workers fail to start.');
    this.drop(request);
  }

  private dropForOverload(request: IncomingRequest, why: string): void {
    const { log, config } = this.context;
    const { MAX_REQUESTS, REQUESTS_PER_WORKER } = config.settings;
    if (this.slots.isWithinShare(request)) {
      const remedy =
        REQUESTS_PER_WORKER === 1
          ? 'Raise MAX_REQUESTS if downloads are long, or set REQUESTS_PER_WORKER=100 if requests are many.'
          : 'Raise MAX_REQUESTS.';
      log.warnSparingly(
        'overload',
        `Dropped a request: all slots are taken (MAX_REQUESTS=${MAX_REQUESTS}) and ${why}. ${remedy}`,
      );
    } else {
      const share = request.admission?.guesser ? 'one' : `MAX_REQUESTS_PER_CLIENT=${request.share}`;
      log.warnSparingly(
        'share',
        `Dropped a request: ${request.client} holds its share of slots (${share}) and ${why}.`,
      );
    }
    this.drop(request);
  }

  private drop(request: IncomingRequest): void {
    request.refuse(503);
    this.events.onAnswered(request);
  }
}
