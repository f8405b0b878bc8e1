import { loadCode } from "../../core/closures/load-code";
import { UsageError } from "../../core/errors";
import { createInlineShipping } from "../bundle/inline-shipping";
import type { App, AppHooks } from "./app";
import type { ContextOptions } from "./context-options";
import { currentLaunch } from "./launch";
import { passedVariables, resolveSettings } from "./resolve-settings";
import { RunningApp } from "./running-app";

/** Settles a context's settings and gives it an engine. Nothing starts until the first action. */
export function createApp(options: ContextOptions, hooks: AppHooks): App {
  const launch = currentLaunch();
  if (launch) {
    const settings = resolveSettings({ ...launch.sources, script: options });
    passedVariables(settings);
    // A loaded bundle serves one task at a time, and inline tasks would all share one.
    const concurrency = settings.master.kind === "inline" ? 1 : settings.concurrency;
    return new RunningApp({ ...settings, concurrency }, { ...launch, loadCode }, hooks);
  }

  const settings = resolveSettings({ script: options, defaults: { quiet: true } });
  const { kind } = settings.master;
  if (kind !== "inline") {
    const overruled = options.master === "inline" ? " KINDLING_MASTER chose it: unset that." : "";
    throw new UsageError(
      `The ${kind} master needs the job to be bundled first.${overruled} Start the script with ` +
        "`kindling run JOB` or submit({ job }). To run tasks in this process, as in a unit test, " +
        'use new SparkContext({ master: "inline" }).',
    );
  }
  const code = { ...createInlineShipping(), nativeAddons: async (): Promise<string[]> => [] };
  return new RunningApp(settings, code, hooks);
}
