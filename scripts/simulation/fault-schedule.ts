import type { Task } from "../../core/task";
import type { Random } from "./random";
import type { Fate } from "./simulated-backend";
import type { SimulatedStore } from "./simulated-store";
import { blockOf } from "./simulated-task";

const TIMEOUT_MS = 60_000;

/** Random faults, but never more of them on one task or block than the scheduler promises to survive. */
export class FaultSchedule {
  /** How often each block has been deleted or corrupted. */
  readonly damage = new Map<string, number>();
  private readonly failures = new Map<string, number>();
  private readonly failureRate: number;
  private readonly throttleRate: number;
  private readonly damageRate: number;

  constructor(
    private readonly random: Random,
    private readonly maxAttempts: number,
  ) {
    this.failureRate = random.pick([0, 0.05, 0.2, 0.5]);
    this.throttleRate = random.pick([0, 0, 0.2]);
    this.damageRate = random.pick([0, 0.05, 0.3]);
  }

  fate({ stageId, partition }: Task): Fate {
    const { random } = this;
    if (random.chance(this.throttleRate)) return { kind: "throttle" };
    const ms = random.chance(0.03) ? random.between(4000, 12_000) : random.between(1, 300);
    const name = `${stageId}/${partition}`;
    const failures = this.failures.get(name) ?? 0;
    if (failures + 1 >= this.maxAttempts || !random.chance(this.failureRate)) {
      return { kind: "run", ms, beatsAbort: random.chance(0.3) };
    }
    this.failures.set(name, failures + 1);
    if (random.chance(0.3)) return { kind: "throw", ms };
    if (random.chance(0.1)) return { kind: "crash", cause: "timeout", ms: TIMEOUT_MS };
    return { kind: "crash", cause: random.pick(["exit", "out-of-memory", "connection"]), ms };
  }

  /** Perhaps deletes or corrupts a block, or a whole folder of them. */
  strike(store: SimulatedStore): void {
    const { random } = this;
    if (!random.chance(this.damageRate)) return;
    const blocks = store.keys().filter((key) => /\/(shuffle|cache)\//.test(key));
    if (blocks.length === 0) return;
    const victim = random.pick(blocks);
    const prefix = random.chance(0.2) ? victim.slice(0, victim.lastIndexOf("/") + 1) : victim;
    for (const key of blocks.filter((candidate) => candidate.startsWith(prefix))) {
      const times = this.damage.get(blockOf(key)) ?? 0;
      if (times >= this.maxAttempts) continue;
      this.damage.set(blockOf(key), times + 1);
      if (random.chance(0.5)) store.contents.delete(key);
      else store.contents.set(key, Buffer.alloc(store.contents.get(key)?.length ?? 0, "!"));
    }
  }
}
