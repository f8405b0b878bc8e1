import { decodeRecordStream } from "../../../core/codec/records";
import type { Batches } from "../../../core/rows";
import { postOrder } from "../../scheduler/post-order";
import { captureLineage } from "../lineage/capture";
import type { Step } from "../lineage/step";
import type { Call } from "../session";
import { HeapGuard } from "./heap-guard";

export interface JobOptions {
  /** By default, all. */
  readonly partitions?: readonly number[];
  readonly lazy?: boolean;
  readonly repeats?: boolean;
  /** For a reader that does not keep the records. */
  readonly unlimited?: boolean;
}

/** Runs one job. Functions are copied before it returns, so later assignments cannot reach them. */
export async function runJob<T>(
  call: Call,
  step: Step,
  options: JobOptions,
  onPartition: (partition: number, records: Batches<T>) => Promise<void>,
): Promise<void> {
  const { app } = call.session;
  captureLineage(step);
  await writeDueCheckpoints(call, step);
  const node = await step.node.get(call.signal);
  const partitions = options.partitions ?? Array.from({ length: node.numPartitions }, (_, i) => i);
  if (partitions.length === 0) return;
  const code = await app.shipping.jobCode();
  call.signal.throwIfAborted();
  await app.runJob({
    ...call.origin,
    ...code,
    node,
    partitions,
    lazy: options.lazy,
    repeats: options.repeats,
    maxResultBytes: options.unlimited ? undefined : app.settings.maxResultMb * 2 ** 20,
    onResult: (partition, bytes) =>
      onPartition(partition, decodeRecordStream(bytes, app.shipping.classes) as Batches<T>),
  });
}

/** Hands over each partition's records in partition order, so that an answer repeats. */
export function inPartitionOrder<T>(
  call: Call,
  step: Step,
  accept: (records: T[]) => void,
  options: JobOptions = {},
): Promise<void> {
  const early = new Map<number, T[]>();
  const guard = new HeapGuard(call);
  let accepted = 0;
  return runJob<T>(call, step, options, async (partition, batches) => {
    const received: T[] = [];
    for await (const batch of batches) {
      guard.admit(batch);
      for (const record of batch) received.push(record);
    }
    early.set(partition, received);
    for (;;) {
      const due = options.partitions ? options.partitions[accepted] : accepted;
      const records = early.get(due);
      if (!records) return;
      early.delete(due);
      accepted++;
      accept(records);
    }
  });
}

export async function collect<T>(call: Call, step: Step, options?: JobOptions): Promise<T[]> {
  let all: T[] = [];
  const append = (records: T[]): void => {
    if (all.length === 0) all = records;
    else for (const record of records) all.push(record);
  };
  await inPartitionOrder(call, step, append, options);
  return all;
}

/** For an action that needs the count before its first job. It copies functions first, as jobs do. */
export async function partitionCount(call: Call, step: Step): Promise<number> {
  captureLineage(step);
  return step.count.get(call.signal);
}

/** They are written before the job, which then reads them, so that nothing is computed twice. */
async function writeDueCheckpoints(call: Call, target: Step): Promise<void> {
  const { dueCheckpoints } = call.session;
  if (dueCheckpoints.size === 0) return;
  for (const step of postOrder(target, (each) => each.parents)) {
    if (step !== call.checkpointing) await dueCheckpoints.get(step)?.get(call.signal);
  }
}
