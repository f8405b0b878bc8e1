import type { CodeLoader } from "../core/closures/job-code";
import type { Stores } from "../core/store/object-store";

/** All that differs between a Lambda function, a local worker and the inline master. */
export interface TaskHost {
  readonly stores: Stores;
  readonly loadCode: CodeLoader;
  readonly memoryMb: number;
  /** An existing folder for spill files. They are unlinked once open, so a crash leaves none. */
  readonly tempDir: string;
  readonly tempLimitBytes: number;
  /** False on the inline master, where tasks share the driver's heap and streams. */
  readonly ownsProcess: boolean;
}
