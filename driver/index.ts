// The public library. What a task may import from it is in core/task-api.ts.
export { KindlingError } from "../core/errors";
export { HashPartitioner, Partitioner } from "../core/partitioner";
export type { PartitionOutput, Rows } from "../core/rows";
export { AccumulatorV2 } from "../core/shared-variables/accumulator";
export { Broadcast } from "../core/shared-variables/broadcast";
export {
  CollectionAccumulator,
  DoubleAccumulator,
  LongAccumulator,
} from "../core/shared-variables/built-in-accumulators";
export { StorageLevel } from "../core/storage-level";
export { TaskContext } from "../core/task-context";
export type { Histogram, Stats } from "./api/actions/numbers";
export { SparkContext } from "./api/context";
export { RangePartitioner } from "./api/operators/sorting";
export type { Source } from "./api/operators/sources";
export type { Dependency } from "./api/rdd/inspection";
export { RDD } from "./api/rdd/rdd";
export type { Pair } from "./api/types";
export type { ContextOptions } from "./app/context-options";
export type { LogLevel } from "./app/settings";
export type {
  CsvReadOptions,
  CsvRow,
  CsvSaveOptions,
  CsvSchema,
  JsonReadOptions,
  ObjectReadOptions,
  ParquetReadOptions,
  ParquetSaveOptions,
  Paths,
  ReadOptions,
  SaveOptions,
  SequenceReadOptions,
  SequenceSaveOptions,
  TextReadOptions,
  TextSaveOptions,
} from "./files/options";
export { submit, type SubmitOptions } from "./submit";
