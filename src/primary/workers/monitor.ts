import type { ChildProcess } from 'node:child_process';
import { type Bytes, toText } from '../../core/http/bytes';
import { isStatus } from '../../core/http/response';
import { type FromWorker, LONGEST_REASON } from '../../core/messages';
import { CAUSES } from '../../core/files/refusals';
import { acknowledgeSocket, readChannel } from '../../node/internals';

type Phase = 'booting' | 'idle' | 'deciding' | 'sending';
type Type = FromWorker['type'];

/** What a worker may say in each phase, and the phase that this starts. Only "progress" may come twice in one. */
const PROTOCOL: Record<Phase, Partial<Record<Type, Phase>>> = {
  booting: { failed: 'booting', ready: 'idle' },
  idle: { failed: 'idle' },
  deciding: {
    failed: 'deciding',
    progress: 'deciding',
    answering: 'sending',
    outdated: 'idle',
    'out of reach': 'idle',
  },
  sending: { failed: 'sending', progress: 'sending', done: 'idle' },
};

/** An honest worker reports progress at most every 10 ms. */
const PROGRESS_MS = 5;
const LONGEST_LINE = 32 * 1024;
const LONGEST_NAME = 1024;
const ACKNOWLEDGEMENT = '{"cmd":"NODE_HANDLE_ACK"}';

type Check = (value: unknown) => boolean;

const isBoolean: Check = (value) => typeof value === 'boolean';
const isCount: Check = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const isCause: Check = (value) => typeof value === 'string' && Object.hasOwn(CAUSES, value);
const isText = (value: unknown, most: number): value is string => typeof value === 'string' && value.length <= most;
const isBytes = (value: unknown, most: number): boolean => isText(value, most) && !/[^\x00-\xff]/.test(value);
const isOmission: Check = (value) =>
  Array.isArray(value) && value.length === 2 && isCause(value[0]) && isBytes(value[1], LONGEST_NAME);

function optional(check: Check): Check {
  return (value) => value === undefined || check(value);
}

/** An object with these fields and no other. */
function record(fields: Record<string, Check>): Check {
  const checks = Object.entries(fields);
  return (value) =>
    isObject(value) &&
    Object.keys(value).every((name) => Object.hasOwn(fields, name)) &&
    checks.every(([name, check]) => check(value[name]));
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const message = (fields: Record<string, Check>): Check => record({ type: () => true, ...fields });

const SHAPES: Record<Type, Check> = {
  ready: message({}),
  outdated: message({}),
  'out of reach': message({ linkFolder: optional(isCount) }),
  failed: message({ reason: (value) => isText(value, LONGEST_REASON) }),
  progress: message({ bodyBytes: isCount }),
  done: message({ bodyBytes: isCount, allBytes: isCount, complete: isBoolean, wasLarge: optional(isBoolean) }),
  answering: message({
    answer: record({
      // Only the primary answers 408 and 503.
      status: (value) => isStatus(value) && value !== 408 && value !== 503,
      cause: optional(isCause),
      omissions: optional((value) => Array.isArray(value) && value.length <= 3 && value.every((it) => isOmission(it))),
    }),
  }),
};

export interface MonitorEvents {
  onMessage(message: FromWorker): void;
  /** Called at most once, and nothing is passed on afterwards. `what` quotes nothing of the worker's. */
  onViolation(what: string): void;
}

/** Reads all that one worker says, and passes on only what the protocol allows. A worker may have been taken over. */
export class Monitor {
  private phase: Phase | 'violated' = 'booting';
  private hasFailed = false;
  private job = { start: 0, progressReports: 0 };
  private partialLine: Bytes = '';

  constructor(
    private readonly child: ChildProcess,
    private readonly events: MonitorEvents,
  ) {
    const isRead = readChannel(child, (data, hadDescriptor) =>
      hadDescriptor ? this.refuse('a descriptor') : this.onData(data),
    );
    if (!isRead) child.on('message', (parsed) => this.onParsed(parsed));
  }

  /** The worker is being given a request. */
  expectAnswer(): void {
    this.job = { start: performance.now(), progressReports: 0 };
    if (this.phase === 'idle') this.enter('deciding');
  }

  private onData(data: Buffer): void {
    const lines = data.toString('latin1').split('\n');
    lines[0] = this.partialLine + lines[0];
    this.partialLine = lines.at(-1)!;
    for (let index = 0; index < lines.length && this.phase !== 'violated'; index++) {
      if (lines[index]!.length > LONGEST_LINE) this.refuse('a line that is too long');
      else if (index < lines.length - 1) this.onLine(lines[index]!);
    }
    if (this.phase === 'violated') this.partialLine = '';
  }

  private onLine(line: Bytes): void {
    if (line === ACKNOWLEDGEMENT) {
      if (!acknowledgeSocket(this.child)) this.refuse('an acknowledgement of no socket');
      return;
    }
    let parsed: unknown;
    try {
      parsed = JSON.parse(toText(line));
    } catch {
      return this.refuse('a line that is not JSON');
    }
    this.onParsed(parsed);
  }

  private onParsed(parsed: unknown): void {
    const { phase, job } = this;
    if (phase === 'violated') return;
    const type = isObject(parsed) ? parsed.type : undefined;
    if (!isType(type)) return this.refuse('a message of no known type');

    const next = PROTOCOL[phase][type];
    if (!next) return this.refuse(`"${type}" while ${phase}`);
    if (!SHAPES[type](parsed)) return this.refuse(`"${type}" with a field that is not allowed`);
    const isTooOften =
      type === 'progress'
        ? ++job.progressReports > 1 + (performance.now() - job.start) / PROGRESS_MS
        : type === 'failed' && this.hasFailed;
    if (isTooOften) return this.refuse(`"${type}" too often`);

    this.hasFailed ||= type === 'failed';
    if (next !== phase) this.enter(next);
    this.events.onMessage(parsed as FromWorker);
  }

  private enter(phase: Phase): void {
    this.phase = phase;
    this.hasFailed = false;
  }

  private refuse(what: string): void {
    if (this.phase === 'violated') return;
    this.phase = 'violated';
    this.events.onViolation(what);
  }
}

function isType(value: unknown): value is Type {
  return typeof value === 'string' && Object.hasOwn(SHAPES, value);
}
