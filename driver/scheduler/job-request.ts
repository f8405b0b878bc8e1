import type { Origin, Payload, PlanNode } from "../../core/plan";

/** Asks for the records of some partitions. An action is a node that reduces each partition to what it needs. */
export interface JobRequest extends Origin {
  readonly node: PlanNode;
  readonly partitions: readonly number[];
  readonly bundle?: Payload;
  readonly classes?: Payload;
  /** Move records one at a time, for actions that stop in mid-partition. */
  readonly lazy?: boolean;
  /** The last stage repeats work that has counted, so its updates, notes and printed text are dropped. */
  readonly repeats?: boolean;
  /** Fail as soon as the results together pass this size. */
  readonly maxResultBytes?: number;
  readonly signal?: AbortSignal;
  /**
   * Called once per partition, in any order and a few at a time, with bytes for `decodeRecordStream`.
   * The job ends when all these calls have, and fails if one does.
   */
  onResult(partition: number, bytes: AsyncIterable<Buffer>): Promise<void>;
}
