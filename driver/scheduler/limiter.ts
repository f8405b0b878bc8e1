/** Runs at most `limit` pieces of work at once, in the order that they came. */
export class Limiter {
  private running = 0;
  private readonly waiting = new Set<() => void>();

  constructor(private readonly limit: number) {}

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.running < this.limit) this.running++;
    else await new Promise<void>((resume) => this.waiting.add(resume));
    try {
      return await work();
    } finally {
      const [resume] = this.waiting;
      if (this.waiting.delete(resume)) resume();
      else this.running--;
    }
  }
}
