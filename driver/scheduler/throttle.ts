import type { CancelTimer, Clock } from "./clock";
import type { Jitter } from "./jitter";

const FIRST_PROBE_MS = 100;
const LONGEST_PROBE_MS = 5000;
/** Outweighs scattered refusals. At a fixed quota it costs a refused call, which is free, per two tasks. */
const GROWTH_PER_TASK = 0.5;
export const GIVE_UP_MINUTES = 5;

/**
 * Finds how many invocations the account will take. A refusal lowers the limit to what is in flight.
 * Finished tasks raise it slowly, and timed probes raise it in doubling steps until one is refused.
 */
export class Throttle {
  private limit: number;
  private probeMs = FIRST_PROBE_MS;
  private probeStep = 1;
  private refusedSinceProbe = false;
  private refusedSince: number | undefined;
  private cancelProbe: CancelTimer | undefined;

  constructor(
    private readonly ceiling: number,
    private readonly clock: Clock,
    private readonly jitter: Jitter,
    private readonly onRaised: () => void,
  ) {
    this.limit = ceiling;
  }

  /** Ask only with a task to start: a refusal for want of room schedules a probe. */
  hasRoom(inFlight: number): boolean {
    if (inFlight + 1 <= this.limit) return true;
    if (this.limit < this.ceiling) {
      this.cancelProbe ??= this.clock.after(this.jitter(this.probeMs), () => this.probe());
    }
    return false;
  }

  /** An invocation that was let in has ended. */
  accepted(): void {
    this.refusedSince = undefined;
    this.limit = Math.min(this.ceiling, this.limit + GROWTH_PER_TASK);
  }

  refused(inFlight: number): "retry" | "give-up" {
    const now = this.clock.now();
    this.limit = Math.min(this.limit, inFlight);
    this.refusedSinceProbe = true;
    this.refusedSince ??= now;
    return inFlight === 0 && now - this.refusedSince >= GIVE_UP_MINUTES * 60_000
      ? "give-up"
      : "retry";
  }

  /** There is no job left. The limit stays, since the next job meets the same account. */
  rest(): void {
    this.cancelProbe?.();
    this.cancelProbe = undefined;
    this.refusedSince = undefined;
    this.probeMs = FIRST_PROBE_MS;
  }

  private probe(): void {
    this.cancelProbe = undefined;
    const refused = this.refusedSinceProbe;
    this.refusedSinceProbe = false;
    this.probeMs = refused ? Math.min(LONGEST_PROBE_MS, this.probeMs * 2) : FIRST_PROBE_MS;
    this.probeStep = refused ? 1 : Math.min(this.ceiling, this.probeStep * 2);
    this.limit = Math.min(this.ceiling, this.limit + this.probeStep);
    this.onRaised();
  }
}
