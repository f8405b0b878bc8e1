// What "kindling" is inside a task. Importing it registers every portable operator and class.
import { KindlingError } from "./errors";
import "./operators/distinct-count";
import "./operators/extremes";
import "./operators/folds";
import "./operators/map-async";
import "./operators/partitions";
import "./operators/pipe";
import "./operators/records";
import "./operators/sampling";
import "./operators/statistics";
import "./operators/zips";

export { KindlingError };
export {
  BoundedPartitioner as RangePartitioner,
  HashPartitioner,
  Partitioner,
} from "./partitioner";
export {
  CollectionAccumulator,
  DoubleAccumulator,
  LongAccumulator,
} from "./shared-variables/built-in-accumulators";
export { AccumulatorV2 } from "./shared-variables/accumulator";
export { Broadcast } from "./shared-variables/broadcast";
export { StorageLevel } from "./storage-level";
export { TaskContext } from "./task-context";

export const NO_NESTING =
  "A task cannot use the SparkContext or an RDD: only the driver can. " +
  "Use a join, or collect the other RDD first and broadcast the result.";

export class SparkContext {
  constructor() {
    throw new KindlingError(NO_NESTING);
  }
}

export class RDD extends SparkContext {}
