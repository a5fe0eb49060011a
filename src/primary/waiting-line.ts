import type { Connection } from './connection';
import type { Context } from './context';
import { firstOfBusiest } from './fairness';

/** Requests that wait for a slot, in order of arrival. */
export class WaitingLine {
  private readonly timers = new Map<Connection, NodeJS.Timeout>();

  constructor(
    private readonly context: Context,
    private readonly onDrop: (connection: Connection, why: string) => void,
  ) {}

  get length(): number {
    return this.timers.size;
  }

  join(connection: Connection): void {
    const timeout = this.context.config.settings.QUEUE_TIMEOUT;
    if (timeout === 0) return this.onDrop(connection, 'QUEUE_TIMEOUT=0 allows no waiting');
    if (this.length >= this.context.limits.line) {
      const why = `${this.length} requests already wait`;
      const newest = firstOfBusiest([connection, ...[...this.timers.keys()].reverse()]);
      this.leave(newest);
      this.onDrop(newest, why);
      if (newest === connection) return;
    }

    const giveUp = (): void => {
      this.leave(connection);
      this.onDrop(connection, `none came free within QUEUE_TIMEOUT=${timeout}`);
    };
    this.timers.set(connection, setTimeout(giveUp, timeout * 1000));
  }

  /** Takes out the first that `mayGo`. The others keep their places, and hold up nobody. */
  next(mayGo: (connection: Connection) => boolean): Connection | undefined {
    for (const connection of this.timers.keys()) {
      if (mayGo(connection) && this.leave(connection)) return connection;
    }
    return undefined;
  }

  /** Returns whether the request was in the line. */
  leave(connection: Connection): boolean {
    clearTimeout(this.timers.get(connection));
    return this.timers.delete(connection);
  }
}
