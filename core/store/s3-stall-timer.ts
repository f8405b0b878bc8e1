const TICK_MS = 250;

/**
 * Calls back after a silence. It counts ticks, not time, so a task that keeps the thread busy for a
 * minute does not mistake its own inattention for a stalled server.
 */
export class StallTimer {
  private interval: NodeJS.Timeout | undefined;
  private silentMs = 0;

  constructor(
    private readonly limitMs: number,
    private readonly onStall: () => void,
  ) {}

  restart(): void {
    this.silentMs = 0;
    this.interval ??= setInterval(() => {
      this.silentMs += TICK_MS;
      if (this.silentMs < this.limitMs) return;
      this.stop();
      this.onStall();
    }, TICK_MS);
  }

  stop(): void {
    clearInterval(this.interval);
    this.interval = undefined;
  }
}
