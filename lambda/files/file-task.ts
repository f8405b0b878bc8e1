import type { ClassRegistry } from "../../core/codec/class-registry";
import type { Stores } from "../../core/store/object-store";

/** What a file reader or writer may use of its task. */
export interface FileTask {
  readonly stores: Stores;
  readonly classes: ClassRegistry;
  readonly partition: number;
  readonly attempt: number;
  /** How much a reader or writer may hold at once, such as a Parquet row group in the making. */
  readonly bufferBytes: number;
  countInput(bytes: number): void;
  /** See `TaskNote`. Counts of one key add up. */
  note(key: string, message: string, count?: number): void;
}
