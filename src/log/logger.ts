import { fstatSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from '../config/settings';
import { reason } from '../core/errors';
import type { FileId } from '../core/system';
import { fileId } from '../node/files';
import { type Level, messageLine, REQUEST_FORMATS, type RequestRecord } from './format';
import { LogFile } from './log-file';
import { standardOutput } from './output';
import { Repeats } from './repeats';
import { Sink } from './sink';

const FINAL_FLUSH_MS = 2000;

/** Decides which lines go to stdout, to stderr and to the log file. */
export class Logger {
  private readonly stderr = new Sink(standardOutput(process.stderr), 'stderr', () => {});
  private readonly stdout = new Sink(standardOutput(process.stdout), 'stdout', (message) => this.warn(message));
  private readonly redirectedTo = [1, 2]
    .map((fd) => fstatSync(fd, { bigint: true }))
    .filter((stats) => stats.isFile())
    .map(fileId);
  private readonly repeats = new Map<string, Repeats>();
  private level: Settings['LOG_LEVEL'] = 'info';
  private format = REQUEST_FORMATS.combined;
  private logsRequests = true;
  private file?: LogFile;
  private collected?: string[];

  get isDebugging(): boolean {
    return this.level === 'debug';
  }

  /** The files that lines are going to. */
  get fileIds(): FileId[] {
    return this.file ? [...this.redirectedTo, this.file.id] : this.redirectedTo;
  }

  /** Applies the settings, and opens the log file afresh. */
  configure({ LOG_LEVEL, REQUEST_LOG_FORMAT, LOG_FILE, LOG_MAX_SIZE, LOG_MAX_FILES }: Settings): void {
    this.level = LOG_LEVEL;
    this.format = REQUEST_FORMATS[REQUEST_LOG_FORMAT];
    this.logsRequests = LOG_LEVEL !== 'none' || LOG_FILE !== undefined;
    if (this.file?.path !== LOG_FILE) {
      this.file?.close();
      this.file = undefined;
    }
    if (!LOG_FILE) return;

    const rotation = { maxSize: LOG_MAX_SIZE, maxFiles: LOG_MAX_FILES };
    try {
      this.file?.reopen();
      this.file ??= new LogFile(LOG_FILE, rotation, (message) => this.warn(message));
      this.file.rotation = rotation;
    } catch (error) {
      this.file?.close();
      this.file = undefined;
      this.warnOfLogFile(LOG_FILE, reason(error));
    }
  }

  warnOfLogFile(path: string, problem: string): void {
    this.warn(`Cannot open LOG_FILE ${path}: ${problem}. Requests are logged to stdout instead.`);
  }

  request(record: RequestRecord): void {
    if (this.file) this.file.append(this.format(record));
    else if (this.logsRequests) this.stdout.write(this.format(record));
  }

  /** Shown at every level. */
  announce(message: string): void {
    this.print('INFO', message);
  }

  info(message: string): void {
    if (this.level !== 'none') this.print('INFO', message);
  }

  debug(message: string): void {
    if (this.isDebugging) this.print('DEBUG', message);
  }

  warn(message: string): void {
    this.collected?.push(message);
    this.print('WARN', message);
  }

  /** Also adds the warnings of `work` to `warnings`. */
  collecting(warnings: string[], work: () => void): void {
    this.collected = warnings;
    try {
      work();
    } finally {
      this.collected = undefined;
    }
  }

  /** On a terminal these come below all that has been said so far. */
  warnLast(messages: string[]): void {
    this.stderr.flush();
    this.stdout.flush();
    for (const message of messages) this.warn(message);
  }

  /** For what clients can cause at any rate. Repeats on one topic are summed up. */
  warnSparingly(topic: string, message: string): void {
    const repeats = this.repeats.get(topic) ?? new Repeats((summary) => this.warn(summary));
    this.repeats.set(topic, repeats);
    repeats.note(message);
  }

  error(message: string): void {
    this.print('ERROR', message);
  }

  /** Gives a slow reader a moment to take the last lines. One that never reads does not hold up the exit. */
  async flush(): Promise<void> {
    for (const repeats of this.repeats.values()) repeats.flush();
    const sinks = [...(this.file ? [this.file.sink] : []), this.stdout, this.stderr];
    const deadline = performance.now() + FINAL_FLUSH_MS;
    for (const sink of sinks) sink.flush();
    while (sinks.some((sink) => sink.isDraining) && performance.now() < deadline) await sleep(10);
  }

  private print(level: Level, message: string): void {
    const [sink, stream] =
      level === 'WARN' || level === 'ERROR' ? [this.stderr, process.stderr] : [this.stdout, process.stdout];
    sink.write(messageLine(level, message, new Date(), stream.isTTY && !process.env.NO_COLOR));
  }
}
