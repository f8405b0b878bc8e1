import type { Operation } from "../../core/plan";
import {
  emptyMetrics,
  type CachedBlock,
  type Feed,
  type Parcel,
  type SegmentRun,
  type SlotRef,
  type StagePlan,
} from "../../core/task";
import type { Task, TaskFailure, TaskOutput, TaskResult } from "../../core/task";
import { transform, type Behaviour } from "./lineage";

/** A record and its reduce partition. Stored as `partition:record;`. */
type Routed = readonly [partition: number, record: number];

class TaskFailed extends Error {
  constructor(readonly failure: TaskFailure) {
    super();
  }
}

export function thrown(message: string, retryable = true): TaskFailure {
  const error = { name: "Error", message, frames: ["parse (job.ts:12:9)"] };
  return { kind: "error", error, retryable };
}

/**
 * Follows a task message over integer records, knowing only the message and the store, as a worker
 * does. It reports what it did as marks: the same strings as accumulator updates and as printed text.
 */
export class SimulatedTask {
  /** For the caller to store, so that it can crash the task before or after. */
  readonly writes = new Map<string, Buffer>();
  sideEffects = false;
  private readonly marks: string[] = [];
  private readonly cached: CachedBlock[] = [];

  constructor(
    private readonly task: Task,
    private readonly contents: ReadonlyMap<string, Buffer>,
    private readonly noise: () => number,
  ) {}

  run(): TaskResult {
    const metrics = emptyMetrics();
    try {
      const output = this.output();
      const { marks, cached } = this;
      return {
        ok: true,
        output,
        cached,
        accumulators: Buffer.from(JSON.stringify(marks)).toString("base64"),
        printed: marks.map((text) => ({ stream: "stdout", text })),
        notes: [{ key: "tasks", message: "{count} tasks", count: 1 }],
        metrics,
      };
    } catch (error) {
      if (!(error instanceof TaskFailed)) throw error;
      const printed = [{ stream: "stderr", text: `attempt ${this.task.attempt}` }] as const;
      return { ok: false, failure: error.failure, printed, metrics };
    }
  }

  private output(): TaskOutput {
    const { work, partition, outputKey } = this.task;
    if (work.kind === "merge") {
      const entryOf = (target: number): number => target - work.firstPartition;
      return this.writeShuffle(this.readShuffle(work.runs), work.partitionCount, entryOf);
    }
    const plan: StagePlan = this.open(work.plan);
    if (plan.bundle) this.open(plan.bundle.parcel);
    const computed: number[][] = [];
    for (const feed of work.feeds) computed.push(this.feed(feed, computed, plan));
    const records = computed[computed.length - 1];
    if (plan.output.kind === "shuffle") {
      const { write, groupSize } = plan.output;
      this.marks.push(`map ${write.callSite}/${partition}`);
      return this.writeShuffle(
        records.map((record) => [record % write.numPartitions, record]),
        Math.ceil(write.numPartitions / groupSize),
        (target) => Math.floor(target / groupSize),
      );
    }
    if (plan.output.kind === "discard") return { kind: "result", records: inline("[]") };
    this.marks.push(`result ${this.task.jobId}/${partition}`);
    const json = JSON.stringify(records);
    if (records.length < 6) return { kind: "result", records: inline(json) };
    const bytes = Buffer.from(json);
    this.writes.set(outputKey, bytes);
    return { kind: "result", records: { kind: "stored", key: outputKey, bytes: bytes.length } };
  }

  private feed(feed: Feed, computed: readonly number[][], plan: StagePlan): number[] {
    switch (feed.kind) {
      case "held":
        return this.open(feed.records);
      case "shuffle":
        return this.readShuffle(feed.runs).map(([, record]) => record);
      case "cached":
        return feed.bytes === 0 ? [] : this.read(feed.key, 0, feed.bytes).split(",").map(Number);
      case "cache": {
        const records = computed[feed.input];
        const digest = records.join();
        if (records.length > 0) this.writes.set(feed.key, Buffer.from(digest));
        this.cached.push({ key: feed.key, bytes: digest.length, records: records.length, digest });
        this.marks.push(`cache ${blockOf(feed.key)}`);
        return records;
      }
      case "pipeline": {
        let inputs = feed.inputs.map((input) => computed[input]);
        for (const operation of plan.pipelines[feed.pipeline]) {
          inputs = [this.apply(operation, feed.partition, inputs, plan)];
        }
        return inputs[0];
      }
    }
  }

  private apply(
    operation: Operation<SlotRef>,
    partition: number,
    inputs: number[][],
    plan: StagePlan,
  ): number[] {
    if (operation.kind !== "partitions") return inputs.flat();
    this.sideEffects ||= operation.sideEffects === true;
    const { salt, broadcast, poison, noisy }: Behaviour = this.open(
      plan.captures[operation.fn.capture],
    );
    if (poison === partition) throw new TaskFailed(thrown("poison"));
    const shared: number = broadcast ? this.open(plan.broadcasts[broadcast]) : 0;
    const noise = noisy ? this.noise() : 0;
    if (noisy) this.marks.push(`noise ${operation.callSite}/${partition} ${noise}`);
    return transform(salt + shared + noise, partition, inputs);
  }

  private open<Value>(parcel: Parcel | undefined): Value {
    const bytes =
      parcel?.kind === "inline"
        ? Buffer.from(parcel.base64, "base64")
        : parcel && this.contents.get(parcel.key);
    if (!bytes) throw new TaskFailed(thrown(`No parcel ${JSON.stringify(parcel)}`, false));
    return JSON.parse(bytes.toString());
  }

  private read(key: string, offset: number, length: number): string {
    const text = this.contents.get(key)?.toString("latin1", offset, offset + length);
    if (text?.length === length && !text.includes("!")) return text;
    throw new TaskFailed({ kind: "lost-block", key, message: `${key} is missing or corrupt.` });
  }

  private readShuffle(runs: readonly SegmentRun[]): Routed[] {
    const text = runs
      .flatMap(({ folder, segments }) =>
        segments.map(([name, offset, length]) => this.read(folder + name, offset, length)),
      )
      .join("");
    return Array.from(text.matchAll(/(\d+):(\d+);/g), ([, to, record]) => [+to, +record]);
  }

  private writeShuffle(
    routed: readonly Routed[],
    entries: number,
    entryOf: (partition: number) => number,
  ): TaskOutput {
    const segments = new Array<string>(entries).fill("");
    for (const [target, record] of routed) segments[entryOf(target)] += `${target}:${record};`;
    const offsets = [0];
    for (const { length } of segments) offsets.push(offsets[offsets.length - 1] + length);
    const digest = segments.join("");
    if (digest !== "") this.writes.set(this.task.outputKey, Buffer.from(digest));
    return { kind: "shuffle", offsets, digest };
  }
}

function inline(json: string): Parcel {
  return { kind: "inline", base64: Buffer.from(json).toString("base64") };
}

/** Names a shuffle or cache block, whichever attempt wrote it: `stage3/1` or `rdd7/1`. */
export function blockOf(key: string): string {
  const [, stage, rdd, partition] =
    /stages\/(\d+)\/(?:shuffle|cache\/(\d+))\/(\d+)/.exec(key) ?? [];
  return rdd === undefined ? `stage${stage}/${partition}` : `rdd${rdd}/${partition}`;
}
