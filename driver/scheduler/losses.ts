import type { ObjectStore } from "../../core/store/object-store";
import type { BlockSet } from "./block-set";
import { CachedBlocks } from "./cached-blocks";
import type { Cleaner } from "./cleaner";
import type { EventBody } from "./events";
import { Limiter } from "./limiter";
import type { Attempt, StageRun } from "./stage-run";

const PARALLEL_CHECKS = 32;

export interface Loss {
  /** How many copies of this block the run has now found lost. */
  readonly times: number;
  /** Resolves once the block's siblings have been checked. */
  readonly audit: Promise<void>;
}

interface Tally {
  readonly audit: Promise<void>;
  readonly times: Map<string, number>;
}

/** Marks the blocks that tasks could not read, so that they are recomputed when next needed. */
export class Losses {
  private readonly tallies = new WeakMap<StageRun, Map<BlockSet, Tally>>();
  private readonly limiter = new Limiter(PARALLEL_CHECKS);
  private audits: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: ObjectStore,
    private readonly cleaner: Cleaner,
    private readonly emit: (event: EventBody) => void,
  ) {}

  /** Undefined if the key is no input of the attempt. */
  report(attempt: Attempt, key: string): Loss | undefined {
    const blocks = ownerOf(attempt, key);
    if (!blocks) return undefined;
    const { run } = attempt.task;
    const isNews = this.lose(blocks, key);
    const tallies = this.tallies.get(run) ?? new Map<BlockSet, Tally>();
    let tally = tallies.get(blocks);
    if (!tally) {
      tally = { audit: this.audit(blocks, run), times: new Map() };
      this.tallies.set(run, tallies.set(blocks, tally));
      const { audit } = tally;
      this.audits = this.audits.then(() => audit);
      if (isNews) this.emit({ kind: "warning", message: recomputing(key) });
    }
    if (!isNews) return { times: 0, audit: tally.audit };
    const block = key.slice(key.lastIndexOf("/"), key.lastIndexOf("."));
    const times = (tally.times.get(block) ?? 0) + 1;
    tally.times.set(block, times);
    return { times, audit: tally.audit };
  }

  async drain(): Promise<void> {
    await this.audits;
  }

  /** Objects tend to vanish together, and finding them one by one would cost a round of tasks each. */
  private async audit(blocks: BlockSet, run: StageRun): Promise<void> {
    const check = async (key: string): Promise<void> => {
      if (!run.over && !(await this.store.head(key))) this.lose(blocks, key);
    };
    await Promise.allSettled(blocks.keys().map((key) => this.limiter.run(() => check(key))));
  }

  private lose(blocks: BlockSet, key: string): boolean {
    if (!blocks.lose(key)) return false;
    this.cleaner.discard([key]);
    if (blocks instanceof CachedBlocks) this.emit(blocks.changedEvent());
    return true;
  }
}

function ownerOf({ task, steps }: Attempt, key: string): BlockSet | undefined {
  const { role } = task.run.stage;
  if (role.kind === "merge" && role.maps.role.outputs.owns(key)) return role.maps.role.outputs;
  for (const step of steps) {
    if (step.kind === "cached" && step.block.key === key) return step.blocks;
    if (step.kind === "shuffle" && step.stage.role.outputs.owns(key))
      return step.stage.role.outputs;
  }
  return undefined;
}

function recomputing(key: string): string {
  return `${key} is missing or corrupt. What was lost will be recomputed from its lineage.`;
}
