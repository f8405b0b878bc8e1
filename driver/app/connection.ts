import type { CodeLoader } from "../../core/closures/job-code";
import { KindlingError } from "../../core/errors";
import type { Backend } from "../backends/backend";
import type { Shipping } from "../bundle/shipping";
import type { AppStorage } from "./app";
import type { Settings } from "./settings";

/** The job's code, as an app needs it. */
export interface AppCode {
  readonly shipping: Shipping;
  /** For the inline master. */
  readonly loadCode: CodeLoader;
  nativeAddons(): Promise<string[]>;
}

/** A master that is ready for tasks. */
export interface Connection extends AppStorage {
  readonly backend: Backend;
  readonly memoryMb: number;
  /** Set when the store is a temporary folder that this app alone uses. */
  readonly privateFolder?: string;
  /** Kills the tasks in flight without waiting, where that is possible. */
  killTasks?(): void;
}

export async function connect(settings: Settings, code: AppCode): Promise<Connection> {
  const { master } = settings;
  switch (master.kind) {
    case "inline":
      return (await import("../backends/inline/connect")).connectInline(settings, code.loadCode);
    case "local":
      return (await import("../backends/local/connect")).connectLocal(settings, master.workers);
    case "localstack":
    case "aws":
      await refuseNativeAddons(code);
      return (await import("../backends/lambda/connect")).connectLambda(settings);
  }
}

export async function refuseNativeAddons(code: AppCode): Promise<void> {
  const addons = await code.nativeAddons();
  if (addons.length === 0) return;
  throw new KindlingError(
    `This job cannot go to Lambda, because its tasks use what only this machine can load: ` +
      `${addons.join(", ")}. Use packages written in JavaScript or WebAssembly, or run the job ` +
      "with --master local.",
  );
}
