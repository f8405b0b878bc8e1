import { setImmediate as promisesSettled } from "node:timers/promises";
import type { CancelTimer, Clock } from "../../driver/scheduler/clock";

interface Timer {
  readonly at: number;
  readonly action: () => void;
  readonly background: boolean;
}

/** A clock that jumps to its next timer whenever every promise has settled. */
export class VirtualClock implements Clock {
  private time = 0;
  /** Latest first. */
  private readonly timers: Timer[] = [];

  now(): number {
    return this.time;
  }

  /** Whether a real process with these timers would stay alive. */
  get keepsAlive(): boolean {
    return this.timers.some(({ background }) => !background);
  }

  after(ms: number, action: () => void, mode?: "background"): CancelTimer {
    const timer = { at: this.time + ms, action, background: mode === "background" };
    this.timers.splice(this.countAfter(timer.at), 0, timer);
    return () => {
      const index = this.timers.indexOf(timer, this.countAfter(timer.at));
      if (index >= 0) this.timers.splice(index, 1);
    };
  }

  /** Ends early if the signal aborts. */
  sleep(ms: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      if (signal?.aborted) return resolve();
      const wake = (): void => {
        cancel();
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      const cancel = this.after(ms, wake);
      signal?.addEventListener("abort", wake);
    });
  }

  /** Moves time until `work` settles. Throws if a real process would exit or wait for ever instead. */
  async run<Result>(work: Promise<Result>, limitMs = 24 * 3600_000): Promise<Result> {
    let settled = false;
    const note = (): boolean => (settled = true);
    work.then(note, note);
    const deadline = this.time + limitMs;
    for (await promisesSettled(); !settled; await promisesSettled()) {
      const timer = this.keepsAlive ? this.timers.pop() : undefined;
      if (!timer) throw new Error(`Stuck at ${this.time} ms, with nothing left to wait for`);
      if (timer.at > deadline) throw new Error(`Still running after ${limitMs} ms`);
      this.time = timer.at;
      timer.action();
    }
    return work;
  }

  private countAfter(time: number): number {
    let [low, high] = [0, this.timers.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.timers[middle].at > time) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
