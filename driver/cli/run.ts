import { existsSync, statSync } from "node:fs";
import { basename, extname, resolve } from "node:path";
import { KindlingError, UsageError } from "../../core/errors";
import { setLaunch } from "../app/launch";
import { passedVariables, resolveSettings, type SettingSources } from "../app/resolve-settings";
import { startSpareWorkers } from "../backends/local/worker-supply";
import type { BuiltJob } from "../bundle/build-job";
import { checkReportPaths } from "../report/report-paths";
import {
  describeErrorsWith,
  exitOnSignals,
  exitOnUncaughtErrors,
  exitWhenStopped,
  exitWithError,
} from "./exit";
import { startInterruptSentinel } from "./interrupt-sentinel";

const SCRIPT_EXTENSION = /^\.([cm]?[jt]s|[jt]sx)$/;

/** `kindling run`. Like Node, it ends when the script has nothing left to do. */
export async function runJobFile(path: string, args: string[], flags: object): Promise<void> {
  const job = resolve(path);
  const sources = { flags, job, defaults: { appName: basename(job, extname(job)) } };
  checkJobFile(path);
  prepare(sources);
  exitOnSignals(["SIGINT", "SIGTERM", "SIGHUP"]);
  startInterruptSentinel();
  exitOnUncaughtErrors();
  process.argv.splice(1, Infinity, job, ...args);

  const building = (await import("../bundle/build-job")).buildJob(job);
  const [built, library] = await Promise.all([building, import("../index")]);
  const stalled = (): void =>
    void exitWithError(
      new KindlingError(`${path} awaits a promise that nothing is left to resolve or reject.`),
    );
  process.once("beforeExit", stalled);
  await launch(built, sources).run(library);
  process.off("beforeExit", stalled);
}

/** `kindling shell`, where Ctrl-C and errors end a line and not the process. */
export async function runShell(flags: object): Promise<void> {
  const sources = { flags, defaults: { appName: "shell" } };
  prepare(sources);
  exitOnSignals(["SIGTERM", "SIGHUP"]);
  const shell = await (await import("../shell/shell")).createShell();
  await launch(shell, sources).run(await import("../index"));
  await exitWhenStopped();
}

function checkJobFile(path: string): void {
  if (!existsSync(path))
    throw new UsageError(`The job ${path} does not exist (looked for ${resolve(path)}).`);
  if (!statSync(path).isFile() || !SCRIPT_EXTENSION.test(extname(path))) {
    throw new UsageError(`${path} is not a script. A job is a .ts, .js or .mjs file.`);
  }
}

/** Finds wrong settings before the script has done anything. */
function prepare(sources: SettingSources): void {
  const settings = resolveSettings(sources);
  passedVariables(settings);
  checkReportPaths(settings.reports);
  startSpareWorkers(settings);
}

function launch(job: BuiltJob, sources: SettingSources): BuiltJob {
  setLaunch({ sources, shipping: job.shipping, nativeAddons: () => job.nativeAddons() });
  describeErrorsWith((error) => job.describeError(error));
  return job;
}
