import type { PendingTask } from "./stage-run";
import { nameOf, type Step } from "./tracer";

/**
 * Lets one task at a time compute a cache block. Others wait and then read it, so the work is paid
 * for once and all see the same records. Claims are taken together and held only by running tasks,
 * so they cannot deadlock.
 */
export class CacheClaims {
  private readonly holders = new Map<string, PendingTask>();
  private readonly held = new Map<PendingTask, { names: string[]; followers: PendingTask[] }>();

  /** Another task that is computing a block that these steps would. */
  rivalOf(task: PendingTask, steps: readonly Step[]): PendingTask | undefined {
    for (const step of steps) {
      const holder = step.kind === "cache" ? this.holders.get(nameOf(step)) : undefined;
      if (holder && holder !== task) return holder;
    }
    return undefined;
  }

  follow(task: PendingTask, rival: PendingTask): void {
    this.held.get(rival)?.followers.push(task);
  }

  claim(task: PendingTask, steps: readonly Step[]): void {
    for (const step of steps) {
      if (step.kind !== "cache") continue;
      const claims = this.held.get(task) ?? { names: [], followers: [] };
      this.held.set(task, claims);
      claims.names.push(nameOf(step));
      this.holders.set(nameOf(step), task);
    }
  }

  /** Gives the tasks that were waiting. */
  release(task: PendingTask): PendingTask[] {
    const claims = this.held.get(task);
    if (!claims) return [];
    this.held.delete(task);
    for (const name of claims.names) this.holders.delete(name);
    return claims.followers;
  }
}
