// The modules' own, which fake timers in a user's tests leave alone.
import { performance } from "node:perf_hooks";
import { clearTimeout, setTimeout } from "node:timers";

export type CancelTimer = () => void;

/** The scheduler's only source of time, so that a simulation can supply its own. */
export interface Clock {
  /** Milliseconds. */
  now(): number;
  /** A "background" timer does not keep the process alive. */
  after(ms: number, action: () => void, mode?: "background"): CancelTimer;
}

export const systemClock: Clock = {
  now: () => performance.timeOrigin + performance.now(),
  after(ms, action, mode) {
    const timer = setTimeout(action, ms);
    if (mode === "background") timer.unref();
    return () => clearTimeout(timer);
  },
};
