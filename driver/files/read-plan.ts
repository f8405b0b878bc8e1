import type { ReadSpec } from "../../core/files/read-spec";
import type { Split } from "../../core/files/split";
import type { App } from "../app/app";
import { labelOf } from "./partitioning";

export interface ReadPlan {
  readonly spec: ReadSpec;
  readonly partitions: { readonly splits: Split[]; readonly label: string }[];
}

export interface FileHost {
  readonly app: App;
  /** Runs a job over a plan and gives each partition's records, for scans that planning needs. */
  runRead(plan: ReadPlan): Promise<unknown[][]>;
}

export function planOf(spec: ReadSpec, partitions: readonly Split[][]): ReadPlan {
  return { spec, partitions: partitions.map((splits) => ({ splits, label: labelOf(splits) })) };
}
