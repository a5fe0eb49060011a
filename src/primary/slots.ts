import type { Connection } from './connection';
import type { Context } from './context';

/** Who holds the MAX_REQUESTS slots. */
export class Slots {
  private taken = 0;
  private readonly byClient = new Map<string, number>();

  constructor(private readonly context: Context) {}

  get isEmpty(): boolean {
    return this.taken === 0;
  }

  get hasFree(): boolean {
    return this.taken < this.context.limits.slots;
  }

  isWithinShare({ client }: Connection): boolean {
    return (this.byClient.get(client) ?? 0) < (this.context.config.settings.MAX_REQUESTS_PER_CLIENT ?? Infinity);
  }

  take(connection: Connection): void {
    this.count(connection, 1);
  }

  release(connection: Connection): void {
    this.count(connection, -1);
  }

  private count({ client }: Connection, change: number): void {
    const held = (this.byClient.get(client) ?? 0) + change;
    this.taken += change;
    if (held > 0) this.byClient.set(client, held);
    else this.byClient.delete(client);
  }
}
