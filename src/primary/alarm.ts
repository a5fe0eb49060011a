/** One timer that serves every purpose: whoever is woken too early asks again. */
export class Alarm {
  private due = Infinity;
  private timer?: NodeJS.Timeout;

  constructor(private readonly onDue: () => void) {}

  /** Whether a time has come, by performance.now(). If not, the alarm rings by then. */
  hasCome(time: number, now: number): boolean {
    if (time <= now) return true;
    if (time < this.due) {
      clearTimeout(this.timer);
      this.due = time;
      this.timer = setTimeout(this.ring, Math.ceil(time - now));
    }
    return false;
  }

  private readonly ring = (): void => {
    this.due = Infinity;
    this.onDue();
  };
}
