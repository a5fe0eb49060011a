import type { ChildProcess, SendHandle } from 'node:child_process';
import type { Readable } from 'node:stream';
import { reason } from '../../core/errors';
import {
  type Answer,
  type Delivery,
  type FromWorker,
  type Job,
  RELAY,
  type SocketHandle,
  type ToWorker,
} from '../../core/messages';
import { forWorker, type ParsedRequest } from '../../core/http/request';
import type { Protocol } from '../../core/http/response';
import { handleOf } from '../../node/internals';
import { isAsleep } from '../../node/processes';
import { type Assignment, keyOf } from '../admission/site-table';
import type { Connection } from '../connection';
import type { Context } from '../context';
import type { Snapshot } from '../snapshot';
import { Relay } from '../tls/relay';
import { Monitor } from './monitor';

/** A worker cuts a stalled client itself after SEND_TIMEOUT. One that is silent for this much longer is stuck. */
const SILENCE_GRACE_SECONDS = 3;
/** A worker that waits for a disk may outlive SIGKILL. Its client is not kept waiting for longer than this. */
const DYING_MS = 1000;
/** Landlock keeps a file that it names on the disk, even when that is deleted. It names single files for guests. */
const GUEST_WORKER_MS = 5000;
const KEPT_ERROR_OUTPUT = 2000;

/** Without an answer, the worker has written nothing to the client. */
export interface Outcome extends Omit<Delivery, 'allBytes'> {
  answer?: Answer;
  failure?: string;
  /** The site changed under the worker, which handed the request back. */
  isOutdated?: boolean;
  outOfReach?: { linkFolder?: number };
  /** The worker was waiting for a disk when it was killed. */
  isStuck?: boolean;
}

/** What of a request it takes to hand it over. */
interface Work {
  connection: Connection;
  admission?: Assignment & Pick<Job, 'retryAfter'>;
  parsed: ParsedRequest;
  host: string;
  protocol: Protocol;
}

export interface TaskEvents {
  onAnswering(): void;
  /** Called once, whatever becomes of the worker. */
  onOver(outcome: Outcome): void;
}

/** One request in a worker's hands. */
interface Task extends TaskEvents {
  outcome: Outcome;
  /** For a request that came by HTTPS. */
  relay?: Relay;
  keepAlive: boolean;
  isOver: boolean;
}

/** An end that the primary did not plan. */
export interface Death {
  during: Exclude<StateName, 'killed' | 'reaped'>;
  cause: string;
  isViolation?: boolean;
}

/**
 *   booting -> idle -> busy -> spent -> reaped     after its last request
 *               ^       |
 *               +-- draining                       after any other
 *
 * Any state may lead to "killed" or straight to "reaped".
 */
type State =
  | { name: 'booting' }
  | { name: 'idle' }
  | { name: 'busy'; task: Task; since: number }
  // It has done its part, and the response has yet to leave the relay.
  | { name: 'draining' }
  // It exits by itself.
  | { name: 'spent' }
  // Its last messages may still be in the channel. Without `death`, this is routine.
  | { name: 'killed'; task?: Task; death?: Death }
  | { name: 'reaped' };

export type StateName = State['name'];

export interface WorkerEvents {
  onReady(): void;
  onExit(worker: WorkerProcess, death?: Death): void;
}

/** The primary's side of one worker, from spawn to reap. */
export class WorkerProcess {
  jobsTaken = 0;
  /** Both by performance.now(): its last sign of life, and when it must take no more requests. */
  heardAt = performance.now();
  expiresAt = Infinity;
  /** As they were at the spawn. */
  readonly generation: number;
  private readonly settings: Snapshot['settings'];
  private current: State = { name: 'booting' };
  private readonly watchdog: NodeJS.Timeout;
  private child?: ChildProcess;
  private monitor?: Monitor;
  /** The key of the one that it was last told of. */
  private assignment?: string;
  /** What it wrote to stderr, or reported outside a request. */
  private errorOutput = '';

  constructor(
    private readonly context: Context,
    spawn: () => ChildProcess,
    private readonly events: WorkerEvents,
  ) {
    this.generation = context.snapshot.generation;
    this.settings = context.snapshot.settings;
    const seconds = this.settings.SEND_TIMEOUT + SILENCE_GRACE_SECONDS;
    this.watchdog = setTimeout(() => {
      if (this.state === 'idle' || this.state === 'draining') return;
      const { task } = this;
      if (task) task.outcome.isStuck = this.isAsleep;
      this.kill(
        `killed after ${seconds} s without a sign of life${task?.outcome.isStuck ? ', waiting for a disk' : ''}`,
      );
    }, seconds * 1000);
    try {
      this.attach(spawn());
    } catch (error) {
      process.nextTick(() => this.reap(reason(error)));
    }
  }

  get name(): string {
    return `Worker ${this.child?.pid ?? 'process'}`;
  }

  get state(): StateName {
    return this.current.name;
  }

  /** By performance.now(). Undefined unless it is busy. */
  get busySince(): number | undefined {
    return this.current.name === 'busy' ? this.current.since : undefined;
  }

  get hasTask(): boolean {
    return this.task !== undefined;
  }

  get isAsleep(): boolean {
    return this.child !== undefined && isAsleep(this.child.pid!);
  }

  /** A sandboxed worker keeps to the site and the rights of its first request. */
  canServe(assignment: string): boolean {
    return (
      this.assignment === assignment ||
      this.assignment === undefined ||
      !this.context.snapshot.config.workers.isSandboxed
    );
  }

  /** Only while idle. */
  serve({ connection, admission, parsed, host, protocol }: Work, events: TaskEvents): void {
    const { snapshot, log } = this.context;
    const { isSecure } = connection;
    const { version, keepAlive } = protocol;
    const relay = isSecure
      ? new Relay(this.child!.stdio[RELAY] as Readable, connection, this.settings.SEND_TIMEOUT)
      : undefined;
    const task = { outcome: { bodyBytes: 0, complete: false }, relay, keepAlive, isOver: false, ...events };
    this.noteLife();
    this.current = { name: 'busy', task, since: this.heardAt };
    const namesFiles = admission!.isGuest && snapshot.config.workers.layers.includes('Landlock');
    if (++this.jobsTaken === 1 && namesFiles) this.expiresAt = this.heardAt + GUEST_WORKER_MS;

    this.monitor!.expectAnswer();
    const assignment = keyOf(admission!);
    if (assignment !== this.assignment) this.send({ type: 'assign', site: snapshot.sites.settingsFor(admission!) });
    this.assignment = assignment;
    const { FOLDER_ZIP, FOLDER_SEARCH } = admission!.site.source.settings;
    const mayWalk = parsed.target?.query && (FOLDER_ZIP || FOLDER_SEARCH);
    const job: Job = {
      type: 'serve',
      request: forWorker(parsed),
      otherSites: mayWalk ? snapshot.sites.pathsTakenFrom(admission!.site, host) : undefined,
      retryAfter: admission!.retryAfter,
      version,
      keepAlive,
      logFiles: log.fileIds,
      isSecure,
      last: this.hasTakenLastJob,
    };
    this.send(job, isSecure ? undefined : handleOf(connection.socket));
  }

  /** With a `cause`, the worker is at fault. */
  kill(cause?: string, isViolation?: boolean): void {
    const { current, task } = this;
    if (current.name === 'killed' || current.name === 'reaped') return;
    this.current = {
      name: 'killed',
      task,
      death: cause === undefined ? undefined : { during: current.name, cause, isViolation },
    };
    this.child?.kill('SIGKILL');
    task?.relay?.cut();
    if (task) setTimeout(() => this.giveUp(task), DYING_MS).unref();
  }

  private giveUp(task: Task): void {
    if (this.state !== 'killed' || !this.isAsleep) return;
    task.outcome.isStuck = true;
    this.finish(task);
  }

  private finish(task: Task): void {
    if (task.isOver) return;
    task.isOver = true;
    // Bytes that have been relayed cannot be taken back, so the request must not be tried again.
    if (task.relay?.received) task.outcome.answer ??= { status: 500 };
    task.onOver(task.outcome);
  }

  private noteLife(): void {
    this.heardAt = performance.now();
    this.watchdog.refresh();
  }

  private get task(): Task | undefined {
    return 'task' in this.current ? this.current.task : undefined;
  }

  private get hasTakenLastJob(): boolean {
    return this.jobsTaken === this.settings.REQUESTS_PER_WORKER;
  }

  private attach(child: ChildProcess): void {
    child.on('error', (error) => {
      if (child.pid === undefined) this.reap(reason(error));
    });
    if (child.pid === undefined) return;

    this.child = child;
    this.monitor = new Monitor(child, {
      onMessage: (message) => this.onMessage(message),
      onViolation: (what) => this.kill(`killed because it sent ${what}`, true),
    });
    child.stderr?.on('data', (chunk: Buffer) => this.noteErrorOutput(chunk.toString()));
    child.stdio[RELAY]?.on('error', () => this.task?.relay?.cut());
    child.on('exit', (code) => {
      clearTimeout(this.watchdog);
      if (code !== 0) this.task?.relay?.cut();
    });
    // Unlike "exit", this comes after the worker's last message, and after the relay has read all that it wrote.
    child.on('close', (code, signal) => this.reap(signal ? `killed by ${signal}` : `exit code ${code}`));
    this.context.log.debug(`${this.name} started`);
    const { sites, workerSettings, config } = this.context.snapshot;
    // A Node worker warms up on a site, and can be given another later. A sandboxed one keeps to its first.
    const site = sites.sole ?? (config.workers.isSandboxed ? undefined : sites.none);
    this.assignment = site && keyOf({ site });
    this.send({ type: 'configure', settings: workerSettings, site: site && sites.settingsFor({ site }) });
  }

  private send(message: ToWorker, handle?: SocketHandle): void {
    this.child!.send(message, handle as SendHandle, (error) => {
      if (error) this.child!.kill('SIGKILL');
    });
  }

  private onMessage(message: FromWorker): void {
    const { task } = this;
    if (message.type === 'ready') return this.onReady();
    if (task?.isOver) return;
    if (!task) return message.type === 'failed' ? this.noteErrorOutput(message.reason) : undefined;

    const { outcome } = task;
    if (message.type === 'outdated') {
      outcome.isOutdated = true;
      return this.kill();
    }
    if (message.type === 'out of reach') {
      outcome.outOfReach = message;
      if (this.state === 'busy') this.onDone(task, { bodyBytes: 0, allBytes: 0, complete: true });
      return;
    }
    this.noteLife();
    if (message.type === 'failed') outcome.failure = message.reason;
    else if (message.type === 'answering') outcome.answer = message.answer;
    else outcome.bodyBytes = message.bodyBytes;

    if (message.type === 'answering') task.onAnswering();
    if (message.type === 'done' && this.state === 'busy') this.onDone(task, message);
  }

  private onReady(): void {
    if (this.state !== 'booting') return;
    this.current = { name: 'idle' };
    this.context.log.debug(`${this.name} ready`);
    this.events.onReady();
  }

  private onDone(task: Task, { complete, allBytes, wasLarge }: Delivery): void {
    const { relay, outcome } = task;
    this.current = { name: this.hasTakenLastJob ? 'spent' : 'draining' };
    // It still has the socket, and must not write into the next response.
    if (this.hasTakenLastJob && (task.keepAlive || !outcome.answer) && !relay) this.kill();
    const finish = (): void => {
      outcome.bodyBytes = Math.min(outcome.bodyBytes, relay?.received ?? allBytes);
      outcome.complete = relay ? relay.isWhole : complete;
      if (this.state === 'draining') {
        // A relay that was cut has taken the worker's socket with it.
        if (relay?.isWhole === false || wasLarge) this.kill();
        else this.current = { name: 'idle' };
      }
      this.finish(task);
    };
    if (!relay) return finish();
    if (complete) relay.expect(allBytes);
    else relay.cut();
    relay.whenOver(finish);
  }

  private noteErrorOutput(text: string): void {
    this.errorOutput = (this.errorOutput + text).slice(0, KEPT_ERROR_OUTPUT);
  }

  private reap(status: string): void {
    const { current, task } = this;
    if (current.name === 'reaped') return;
    this.current = { name: 'reaped' };
    clearTimeout(this.watchdog);
    task?.relay?.cut();

    const isRoutine = current.name === 'spent' && this.child?.exitCode === 0;
    const death =
      current.name === 'killed' ? current.death : isRoutine ? undefined : { during: current.name, cause: status };
    const error = /^\w*Error\b.*/m.exec(this.errorOutput)?.[0] ?? this.errorOutput.trim();
    this.events.onExit(this, death && { ...death, cause: death.cause + (error && `: ${error}`) });
    if (task) this.finish(task);
  }
}
