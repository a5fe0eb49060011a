import { type ChildProcess, spawn } from 'node:child_process';
import type { Account } from '../core/messages';
import { CHILD_ENVIRONMENT, FEW_THREADS, HASHER } from './programs';

const IDLE_MS = 60_000;
/** The highest cost that htpasswd writes takes some 15 s on a PC. */
const LONGEST_HASH_MS = 120_000;

export interface HashRequest {
  password: string;
  /** The hash to check it against. Without one, a new hash is wanted. */
  hash?: string;
  /** Who to become first, under root. */
  account?: Account;
}

/** Hashes one password at a time in a child process, which is started when needed and ends when idle. */
export class Hasher {
  private child?: ChildProcess;
  private timer?: NodeJS.Timeout;
  private pending?: (result: unknown) => void;
  private alive = 0;

  constructor(private readonly onExit: () => void = () => {}) {}

  get isRunning(): boolean {
    return this.alive > 0;
  }

  /** Undefined if the process failed. */
  async matches(password: string, hash: string, account?: Account): Promise<boolean | undefined> {
    const result = await this.ask({ password, hash, account });
    return typeof result === 'boolean' ? result : undefined;
  }

  async hash(password: string): Promise<string | undefined> {
    const result = await this.ask({ password });
    return typeof result === 'string' ? result : undefined;
  }

  stop(): void {
    clearTimeout(this.timer);
    this.child?.kill('SIGKILL');
    this.child = undefined;
    this.settle(undefined);
  }

  private ask(request: HashRequest): Promise<unknown> {
    return new Promise((resolve) => {
      this.pending = resolve;
      this.stopAfter(LONGEST_HASH_MS);
      try {
        (this.child ??= this.start()).send(request, () => {});
      } catch {
        this.stop();
      }
    });
  }

  private start(): ChildProcess {
    const child = spawn(process.execPath, [FEW_THREADS, HASHER], {
      cwd: '/',
      env: CHILD_ENVIRONMENT,
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.alive++;
    child.on('error', () => {});
    child.on('message', (result) => {
      if (child !== this.child) return;
      this.stopAfter(IDLE_MS);
      this.settle(result);
    });
    return child.on('close', () => {
      this.alive--;
      if (child === this.child) this.stop();
      this.onExit();
    });
  }

  private settle(result: unknown): void {
    this.pending?.(result);
    this.pending = undefined;
  }

  private stopAfter(milliseconds: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.stop(), milliseconds);
  }
}
