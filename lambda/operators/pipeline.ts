import type { Aggregator, Operation } from "../../core/plan";
import type { Batches, Rows } from "../../core/rows";
import type { SlotRef } from "../../core/task";
import type { FileTask } from "../files/file-task";
import type { Input } from "../input";
import type { TaskRun } from "../task-run";
import { cartesian } from "./cartesian";
import { combine } from "./combine";
import { fuse, MAX_FUSED_STEPS, type RecordStep } from "./fused-loop";
import { group } from "./group";
import { join } from "./join";
import { mapPartitions, type PartitionFunction } from "./map-partitions";
import { sort } from "./sort";

/** Gives this task's copy of a captured value. */
export type SlotReader = (slot: SlotRef) => unknown;

type Step = Operation<SlotRef>;
type FusedStep = Extract<Step, { kind: RecordStep["kind"] }>;

const FUSED_KINDS = new Set(["map", "filter", "flatMap", "mapValues", "flatMapValues"]);
const HOLDING_KINDS = new Set(["combine", "group", "cogroup", "join", "sort", "write"]);

/** Asking for a batch calls down through every operator, so the stack must be cut this often. */
const OPERATORS_PER_STACK = 64;

const isFused = (step: Step): step is FusedStep => FUSED_KINDS.has(step.kind);

export const holdsRecords = (step: Step): boolean => HOLDING_KINDS.has(step.kind);

export const readAggregator = (
  slots: Aggregator<SlotRef>,
  read: SlotReader,
): Aggregator<unknown> => ({
  create: read(slots.create),
  mergeValue: read(slots.mergeValue),
  mergeCombiners: read(slots.mergeCombiners),
});

/** Chains a task's operators. */
export class PipelineBuilder {
  private readonly depths = new Map<Input, number>();

  constructor(
    private readonly run: TaskRun,
    private readonly read: SlotReader,
  ) {}

  build(steps: readonly Step[], sources: readonly Input[], partition: number): Input {
    let inputs = sources;
    for (let next = 0; next < steps.length;) {
      const fused: RecordStep[] = [];
      for (let step = steps[next]; step && isFused(step); step = steps[next]) {
        fused.push({ ...step, fn: this.read(step.fn) });
        next++;
        if (fused.length === MAX_FUSED_STEPS) break;
      }
      const output =
        fused.length > 0
          ? fuse(this.run, inputs[0], fused)
          : this.operator(steps[next++] as Exclude<Step, FusedStep>, inputs, partition);
      inputs = [this.stacked(output, inputs)];
    }
    return inputs[0];
  }

  /** Notes that `output` calls its inputs, and cuts the stack if that makes it too deep. */
  stacked(output: Input, inputs: readonly Input[]): Input {
    const depth =
      inputs.reduce((most, input) => Math.max(most, this.depths.get(input) ?? 0), 0) + 1;
    if (depth >= OPERATORS_PER_STACK) return { batches: (lazy) => onFreshStack(output, lazy) };
    this.depths.set(output, depth);
    return output;
  }

  private operator(
    step: Exclude<Step, FusedStep>,
    inputs: readonly Input[],
    partition: number,
  ): Input {
    const { run, read } = this;
    switch (step.kind) {
      case "partitions": {
        const fn = read(step.fn) as PartitionFunction;
        const apply = (...rows: Rows<unknown>[]): unknown => fn(partition, ...rows);
        return { batches: (lazy) => mapPartitions(run, inputs, step, apply, lazy) };
      }
      case "combine":
        return combine(run, inputs[0], {
          ...step,
          aggregator: readAggregator(step.aggregator, read),
        });
      case "group":
      case "cogroup":
        return group(run, inputs, step);
      case "join":
        return join(run, inputs, step);
      case "sort":
        return sort(run, inputs[0], step);
      case "cartesian":
        return { batches: (lazy) => cartesian(run, inputs, lazy) };
      case "concat":
        return inputs.length === 1 ? inputs[0] : { batches: (lazy) => concat(inputs, lazy) };
      case "read":
        return { batches: () => readFiles(run, inputs[0], read(step.spec), partition) };
      case "write":
        return { batches: () => writeFile(run, inputs[0], read(step.spec), partition) };
    }
  }
}

async function* concat(inputs: readonly Input[], lazy: boolean): Batches {
  for (const input of inputs) yield* input.batches(lazy);
}

async function* onFreshStack(input: Input, lazy: boolean): Batches {
  await Promise.resolve();
  for await (const batch of input.batches(lazy)) {
    yield batch;
    await Promise.resolve();
  }
}

async function* readFiles(run: TaskRun, splits: Input, spec: unknown, partition: number): Batches {
  const { readSplits } = await import("../files/read");
  for await (const batch of readSplits(spec, splits.batches(false), fileTask(run, partition))) {
    if (batch.length > 0) yield batch;
    await run.breathe();
  }
}

async function* writeFile(run: TaskRun, records: Input, spec: unknown, partition: number): Batches {
  const { writePartition } = await import("../files/write");
  yield [await writePartition(spec, records.batches(false), fileTask(run, partition))];
}

function fileTask(run: TaskRun, partition: number): FileTask {
  return {
    stores: run.host.stores,
    classes: run.classes,
    partition,
    attempt: run.task.attempt,
    bufferBytes: run.operatorBytes,
    countInput: (bytes) => void (run.counts.inputBytes += bytes),
    note: (key, message, count) => run.note(key, message, count),
  };
}
