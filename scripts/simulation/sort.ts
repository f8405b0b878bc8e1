import { gbSeconds, lambdaCost, requestCost } from "../../core/prices";
import type { RequestCounts } from "../../core/store/object-store";
import { defaultSplitBytes } from "../../driver/files/partitioning";
import { Scheduler } from "../../driver/scheduler/scheduler";
import { Lineage } from "./lineage";
import { SimulatedStore } from "./simulated-store";
import { MB, SortCloud, type SortSettings } from "./sort-cloud";
import { VirtualClock } from "./virtual-clock";

/** The four speeds and the ratio are from `npm run simulate -- speeds`. The rest are the defaults of a deployment. */
export const DEFAULT_SORT: SortSettings = {
  concurrency: 1000,
  memoryMb: 1769,
  sampleMbps: 269,
  mapMbps: 84,
  mergeMbps: 309,
  reduceMbps: 59,
  shuffleRatio: 1.01,
  prefixes: 1,
};

export interface SortReport {
  readonly partitions: number;
  readonly mergeTasks: number;
  readonly seconds: number;
  readonly invocations: number;
  readonly peakInFlight: number;
  readonly largestTaskBytes: number;
  readonly requests: RequestCounts;
  readonly lambdaUsd: number;
  readonly requestsUsd: number;
}

/** The two jobs of `textFile(…).sortByKey().saveAsTextFile(…)`: one samples the keys, and one sorts. */
export async function simulateSort(
  gigabytes: number,
  settings: SortSettings,
  mergeAbove?: number,
): Promise<SortReport> {
  const clock = new VirtualClock();
  const { splitMb = defaultSplitBytes(gigabytes * 1e9, true) / MB } = settings;
  const cloud = new SortCloud(clock, { ...settings, splitMb });
  let mergeTasks = 0;
  const scheduler = new Scheduler({
    appId: "sort",
    backend: cloud,
    store: new SimulatedStore(clock, () => 0),
    clock,
    maxAttempts: 4,
    speculation: true,
    keep: true,
    mergeAbove,
    onAccumulatorUpdates: () => undefined,
    emit(event) {
      if (event.kind !== "job-started") return;
      mergeTasks += event.stages.find(({ kind }) => kind === "merge")?.numTasks ?? 0;
    },
  });
  const count = Math.ceil((gigabytes * 1e9) / (splitMb * MB));
  const partitions = Array.from({ length: count }, (_, index) => index);
  const lineage = new Lineage();
  const pairs = lineage.map(lineage.source(count));
  for (const node of [lineage.map(pairs), lineage.map(lineage.shuffle(pairs, count))]) {
    const origin = { operator: "sortByKey", callSite: node.callSite };
    await clock.run(scheduler.runJob({ ...origin, node, partitions, onResult: async () => {} }));
  }
  const seconds = clock.now() / 1000;
  await clock.run(scheduler.close().then(() => cloud.close()));
  const { invocations, peakInFlight, largestTaskBytes, requests, billedMs } = cloud;
  return {
    partitions: count,
    mergeTasks,
    seconds,
    invocations,
    peakInFlight,
    largestTaskBytes,
    requests,
    lambdaUsd: lambdaCost(gbSeconds(billedMs, settings.memoryMb), invocations),
    requestsUsd: requestCost(requests),
  };
}
