import { createHash } from "node:crypto";
import type { JobCode, TaskCode } from "../core/closures/job-code";
import type { StagePlan } from "../core/task";
import { WarmCache } from "./memory/warm-cache";
import { fetchParcel, fetchSharedParcel } from "./parcels";
import type { TaskRun } from "./task-run";

const MAX_WARM_BUNDLES = 2;

const warmBundles = new WarmCache<JobCode>();

/** Loads the stage's bundle, once per warm worker and app: a bundle's own state may hold an app's settings. */
export async function loadJob(run: TaskRun, { bundle }: StagePlan): Promise<JobCode> {
  if (!bundle) return run.host.loadCode(undefined);
  const key = `${run.task.appId}/${bundle.sha256}`;
  let code = warmBundles.get(key);
  if (!code) {
    const bytes = await fetchParcel(run, bundle.parcel);
    if (createHash("sha256").update(bytes).digest("hex") !== bundle.sha256) {
      throw new Error(`The stored bundle ${bundle.sha256} does not match its hash.`);
    }
    code = await run.host.loadCode(bytes);
    warmBundles.set(key, code, 1);
    warmBundles.trim(MAX_WARM_BUNDLES);
  }
  return code;
}

/** Fetches what the stage captured, and returns a function that makes this task's copy of it. */
export async function fetchCaptures(
  run: TaskRun,
  plan: StagePlan,
): Promise<(code: JobCode) => Promise<TaskCode>> {
  const [classes, captures] = await Promise.all([
    plan.classes && fetchSharedParcel(run, plan.classes),
    Promise.all(
      Object.entries(plan.captures).map(
        async ([id, parcel]) => [id, await fetchSharedParcel(run, parcel)] as const,
      ),
    ),
  ]);
  return (code) => code.open(new Map(captures), classes);
}
