import type { Logger } from '../../log/logger';
import { Hasher } from '../../node/hasher';
import { loadCrypto } from '../../node/lazy-modules';
import type { Context } from '../context';
import { clientAt, firstOfBusiest } from '../fairness';
import { ALWAYS_READ, areCredentialsOf } from './credentials';
import { Failures } from './failures';
import type { ServedSite } from './site-table';
import type { WatchedUserFile } from './watched-user-file';

const USUAL_FAILURES = 10;
const MOST_REMEMBERED = 4096;

export interface Attempt {
  site: ServedSite;
  /** "name:password". */
  credentials: string;
  address: string;
}

export type Verdict =
  | { kind: 'accepted'; user: string }
  | { kind: 'wrong' }
  | { kind: 'throttled'; seconds: number }
  // It could not be checked.
  | { kind: 'unavailable' };

/** A password that must be hashed before there can be a verdict. `key` is what the result is remembered by. */
interface Unhashed {
  kind: 'unhashed';
  password: string;
  hash: string;
  key: string;
}

interface Waiter extends Attempt {
  userFile?: WatchedUserFile;
  client: string;
  /** What its failures are kept under. Those on a site with no limit must not count against one that has. */
  tally: string;
  done(verdict: Verdict): void;
}

/** Checks passwords, hashing each only once, and limits guessing. */
export class Logins {
  private readonly failures = new Failures();
  private readonly hasher: Hasher;
  /** Two sets, so that a flood of wrong passwords cannot push the right ones out. */
  private readonly remembered = { right: new Set<string>(), wrong: new Set<string>() };
  /** By client, in order of arrival. Clients take turns. */
  private readonly queues = new Map<string, Waiter[]>();
  private isHashing = false;
  private secret?: Buffer;

  constructor(
    private readonly context: Context,
    onChange: () => void,
  ) {
    this.hasher = new Hasher(onChange);
  }

  get isEmpty(): boolean {
    return this.queues.size === 0 && !this.hasher.isRunning;
  }

  /** An attempt counts even if its client leaves meanwhile. */
  async check(attempt: Attempt): Promise<Verdict> {
    const { AUTH_FILE = '' } = attempt.site.source.settings;
    const userFile = this.context.snapshot.userFiles.get(AUTH_FILE);
    if (userFile?.disk && !(await userFile.refresh())) {
      const why = `the disk of ${AUTH_FILE} does not answer`;
      this.log.warnSparingly(why, `Dropped a request with a password, because ${why}.`);
      return { kind: 'unavailable' };
    }
    const client = clientAt(attempt.address);
    const tally = this.limitFor(attempt.site) === Infinity ? `${client} unlimited` : client;
    return new Promise((done) => this.enqueue({ ...attempt, userFile, client, tally, done }));
  }

  /** The process takes room that the loader may need. */
  endIdleHasher(): void {
    if (!this.isHashing) this.hasher.stop();
  }

  followPhase(): void {
    const { phase } = this.context;
    if (phase === 'stopping') this.endIdleHasher();
    if (phase !== 'aborting') return;
    for (const waiter of [...this.queues.values()].flat()) this.finish(waiter, { kind: 'unavailable' });
    this.hasher.stop();
  }

  private enqueue(waiter: Waiter): void {
    const queue = this.queues.get(waiter.client) ?? [];
    // A remembered password must not overtake guesses that could use up the limit, or the limit would hide nothing.
    const mayOvertake =
      queue.length === 0 || this.failures.count(waiter.tally) + queue.length < this.limitFor(waiter.site);
    const verdict = mayOvertake && this.judge(waiter);
    if (verdict && verdict.kind !== 'unhashed') return waiter.done(verdict);

    this.queues.set(waiter.client, [...queue, waiter]);
    const waiters = [...this.queues.values()].flat();
    if (waiters.length > this.context.snapshot.limits.logins)
      this.turnAway(firstOfBusiest(waiters.reverse()), 'too many wait to be checked');
    void this.hashInTurn();
  }

  private async hashInTurn(): Promise<void> {
    if (this.isHashing) return;
    this.isHashing = true;
    for (let next = this.finishKnown(); next; next = this.finishKnown()) {
      const [waiter, { password, hash, key }] = next;
      const isRight = await this.hasher.matches(password, hash, this.context.snapshot.config.workers.account);
      if (isRight !== undefined) remember(this.remembered[isRight ? 'right' : 'wrong'], key);
      else if (this.queues.get(waiter.client)?.includes(waiter))
        this.turnAway(waiter, 'the process that hashes passwords failed');

      const queue = this.queues.get(waiter.client);
      if (queue && this.queues.delete(waiter.client)) this.queues.set(waiter.client, queue);
    }
    this.isHashing = false;
    this.followPhase();
  }

  /** Finishes the attempts at the front of each queue that need no hash, and gives the first that needs one. */
  private finishKnown(): [Waiter, Unhashed] | undefined {
    let next: [Waiter, Unhashed] | undefined;
    for (const queue of [...this.queues.values()]) {
      for (const waiter of queue) {
        const verdict = this.judge(waiter);
        if (verdict.kind === 'unhashed') {
          next ??= [waiter, verdict];
          break;
        }
        this.finish(waiter, verdict);
      }
    }
    return next;
  }

  private finish(waiter: Waiter, verdict: Verdict): void {
    const queue = this.queues.get(waiter.client) ?? [];
    const rest = queue.filter((other) => other !== waiter);
    if (rest.length > 0) this.queues.set(waiter.client, rest);
    else this.queues.delete(waiter.client);
    waiter.done(verdict);
  }

  /** It counts as a failure, since not being let in at once has told its client as much. */
  private turnAway(waiter: Waiter, why: string): void {
    this.failures.add(waiter.tally, this.digestOf(waiter));
    this.log.warnSparingly(why, `Dropped a request with a password, because ${why}.`);
    this.finish(waiter, { kind: 'unavailable' });
  }

  private judge(waiter: Waiter): Verdict | Unhashed {
    const { tally, address, site } = waiter;
    const seconds = this.failures.secondsToWait(tally, this.limitFor(site));
    if (seconds > 0) return { kind: 'throttled', seconds };

    const verdict = this.compare(waiter);
    if (verdict.kind === 'accepted' && this.failures.count(tally) > 0)
      this.failures.remove(tally, this.digestOf(waiter));
    if (verdict.kind === 'wrong' && this.failures.add(tally, this.digestOf(waiter))) {
      this.log.warn(`Wrong password from ${address} for ${site.name}.`);
      if (this.context.counters) this.context.counters.of(site.name).wrongLogins++;
    }
    return verdict;
  }

  private compare({ site, credentials, userFile }: Waiter): Verdict | Unhashed {
    const { AUTH_USER, AUTH_PASSWORD = '' } = site.source.settings;
    if (AUTH_USER && areCredentialsOf(credentials, AUTH_USER, AUTH_PASSWORD))
      return { kind: 'accepted', user: AUTH_USER };
    const colon = credentials.indexOf(':');
    const hashes = colon !== -1 && credentials.length <= ALWAYS_READ && userFile?.hashes;
    if (!hashes || hashes.size === 0) return { kind: 'wrong' };

    const user = credentials.slice(0, colon).normalize();
    // An unknown name is held against someone's hash, and always the same one, so that it takes as long as a known one.
    const hash =
      hashes.get(user) ?? [...hashes.values()][Buffer.from(this.digest(user), 'base64').readUInt32BE() % hashes.size]!;
    const key = this.digest(`${hash}\0${credentials}`);
    const isRight = this.remembered.right.has(key);
    if (isRight && hashes.has(user)) return { kind: 'accepted', user };
    if (isRight || this.remembered.wrong.has(key)) return { kind: 'wrong' };
    return { kind: 'unhashed', password: credentials.slice(colon + 1), hash, key };
  }

  private limitFor({ source }: ServedSite): number {
    return (
      (this.context.snapshot.settings.MAX_LOGIN_FAILURES ?? (source.settings.AUTH_FILE ? USUAL_FAILURES : 0)) ||
      Infinity
    );
  }

  private digestOf({ site, credentials }: Attempt): string {
    return this.digest(`${site.source.file}\0${credentials}`);
  }

  /** Passwords are not kept in memory, and the size of what is kept is fixed. */
  private digest(text: string): string {
    const { createHmac, randomBytes } = loadCrypto();
    return createHmac('sha256', (this.secret ??= randomBytes(32)))
      .update(text)
      .digest('base64');
  }

  private get log(): Logger {
    return this.context.log;
  }
}

function remember(keys: Set<string>, key: string): void {
  if (keys.add(key).size > MOST_REMEMBERED) keys.delete(keys.values().next().value!);
}
