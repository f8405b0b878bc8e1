import { emptyMetrics, type Task } from "../../core/task";
import type { Outcome } from "../../driver/backends/backend";
import { chooseMerge } from "../../driver/scheduler/merge-layout";
import { Scheduler } from "../../driver/scheduler/scheduler";
import { Lineage } from "./lineage";
import { SimulatedStore } from "./simulated-store";
import { VirtualClock } from "./virtual-clock";

export interface Overhead {
  readonly tasks: number;
  /** Processor time, which includes turning each task into JSON. */
  readonly msPerTask: number;
  readonly largestTaskBytes: number;
  /** What the scheduler still holds about the shuffle, once the job has ended. */
  readonly retainedBytes: number;
}

/** The real cost of scheduling a `size` × `size` shuffle with no empty segment, on tasks that end at once. */
export async function measureOverhead(size: number, collectGarbage: () => void): Promise<Overhead> {
  const layout = chooseMerge(size, size);
  let [tasks, largestTaskBytes] = [0, 0];
  const invoke = async (task: Task): Promise<Outcome> => {
    tasks++;
    largestTaskBytes = Math.max(largestTaskBytes, JSON.stringify(task).length);
    const entries =
      task.work.kind === "merge" ? task.work.partitionCount : (layout?.groups ?? size);
    const offsets = [0];
    while (offsets.length <= entries) offsets.push(offsets.length * 1_000_000);
    const output = task.outputKey.includes("/result/")
      ? ({ kind: "result", records: { kind: "inline", base64: "" } } as const)
      : ({ kind: "shuffle", offsets, digest: String(tasks).padEnd(27, "=") } as const);
    const metrics = emptyMetrics();
    return {
      kind: "replied",
      result: { ok: true, output, cached: [], notes: [], printed: [], metrics },
    };
  };
  const scheduler = new Scheduler({
    appId: "20261221-000000-abcdef",
    backend: { concurrency: 1000, invoke, close: async () => {} },
    store: new SimulatedStore(new VirtualClock(), () => 0),
    maxAttempts: 4,
    speculation: true,
    keep: false,
    emit: () => undefined,
    onAccumulatorUpdates: () => undefined,
  });
  const lineage = new Lineage();
  const node = lineage.map(lineage.shuffle(lineage.map(lineage.source(size)), size));
  const partitions = Array.from({ length: size }, (_, index) => index);
  const bytesHeld = (): number => {
    collectGarbage();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers;
  };

  const [bytesBefore, cpuBefore] = [bytesHeld(), process.cpuUsage()];
  const origin = { operator: "count", callSite: node.callSite };
  await scheduler.runJob({ ...origin, node, partitions, onResult: async () => {} });
  const { user, system } = process.cpuUsage(cpuBefore);
  const retainedBytes = bytesHeld() - bytesBefore;
  // A later use of the lineage, without which it would have been garbage when it was weighed.
  await scheduler.unpersist(node);
  await scheduler.close();
  return { tasks, msPerTask: (user + system) / 1000 / tasks, largestTaskBytes, retainedBytes };
}
