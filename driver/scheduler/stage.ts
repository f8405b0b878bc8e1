import type { Origin, PlanNode, Shuffle } from "../../core/plan";
import type { StagePlace } from "../../core/store/key-layout";
import type { SegmentRun } from "../../core/task";
import type { CachedBlocks } from "./cached-blocks";
import type { Job } from "./job";
import type { MergeLayout } from "./merge-layout";
import type { ShuffleOutputs } from "./shuffle-outputs";

export interface MapRole {
  readonly kind: "map";
  readonly node: PlanNode;
  readonly shuffle: Shuffle;
  readonly groupSize: number;
  readonly outputs: ShuffleOutputs;
}

/** Task `group × slices + slice` of the layout. */
export interface MergeRole {
  readonly kind: "merge";
  readonly maps: Stage<MapRole>;
  readonly layout: MergeLayout;
  readonly outputs: ShuffleOutputs;
}

export interface ResultRole {
  readonly kind: "result";
  readonly node: PlanNode;
  readonly job: Job;
}

/**
 * Recomputes lost cache blocks. Their readers could do it in passing, but would then report the
 * accumulator updates and printed text of that work a second time.
 */
export interface RepairRole {
  readonly kind: "repair";
  readonly node: PlanNode;
  readonly blocks: CachedBlocks;
}

export type Role = MapRole | MergeRole | ResultRole | RepairRole;

/** The stage whose outputs the reducers of a shuffle read. */
export type ShuffleStage = Stage<MapRole | MergeRole>;

/** What lasts of a stage from one run of it to the next, and from job to job. */
export class Stage<R extends Role = Role> {
  /** The next attempt number of each task. */
  readonly attempts: Int32Array;
  plansStored = 0;
  private assignedPlace: StagePlace | undefined;

  constructor(
    readonly role: R,
    readonly origin: Origin,
    readonly width: number,
    private readonly nextPlace: () => StagePlace,
  ) {
    this.attempts = new Int32Array(width);
  }

  /** Given at first use, so that stages are numbered parents first though found children first. */
  get place(): StagePlace {
    return (this.assignedPlace ??= this.nextPlace());
  }

  get id(): number {
    return this.place.stageId;
  }

  /** The tasks that a run of this stage must do. */
  missing(): number[] {
    const role: Role = this.role;
    switch (role.kind) {
      case "map":
      case "merge":
        return role.outputs.missing();
      case "result":
        return role.job.partitions;
      case "repair":
        return role.blocks.lostPartitions();
    }
  }
}

/** What a reduce partition reads, in map order. */
export function reducerInput({ role, width }: ShuffleStage, partition: number): SegmentRun[] {
  if (role.kind === "map") return role.outputs.segments(partition, 0, width);
  const { groupSize, slices } = role.layout;
  const first = Math.floor(partition / groupSize) * slices;
  return role.outputs.segments(partition % groupSize, first, first + slices);
}
