import { blocksIn, blocksOf } from "../core/codec/block-stream";
import type { Feed, Parcel, StagePlan } from "../core/task";
import { CachedPartitions } from "./cached-partitions";
import { blockInput, type Input } from "./input";
import { holdsRecords, PipelineBuilder, type SlotReader } from "./operators/pipeline";
import { fetchSegments } from "./shuffle/fetch";
import type { TaskRun } from "./task-run";

/** Connects a task's feeds, and returns the last. Nothing is computed until that is read. */
export function connectFeeds(
  run: TaskRun,
  plan: StagePlan,
  feeds: readonly Feed[],
  read: SlotReader,
): Input {
  const builder = new PipelineBuilder(run, read);
  const cache = new CachedPartitions(run);
  const inputs: Input[] = [];

  function connect(feed: Feed): Input {
    switch (feed.kind) {
      case "held":
        return blockInput(run, () => heldBlocks(run, feed.records));
      case "shuffle":
        return blockInput(run, () => fetchSegments(run, feed.runs));
      case "cached":
        return cache.read(feed);
      case "cache":
        return builder.stacked(cache.readThrough(inputs[feed.input], feed), [inputs[feed.input]]);
      case "pipeline": {
        const sources = feed.inputs.map((index) => inputs[index]);
        return builder.build(plan.pipelines[feed.pipeline], sources, feed.partition);
      }
    }
  }

  for (const feed of feeds) inputs.push(connect(feed));
  return inputs[inputs.length - 1];
}

/** The most operators that can hold records at the same time, among which memory is shared. */
export function countHolders(plan: StagePlan, feeds: readonly Feed[]): number {
  const counts: number[] = [];
  for (const feed of feeds) {
    if (feed.kind !== "pipeline") {
      counts.push(feed.kind === "cache" ? counts[feed.input] : 0);
      continue;
    }
    const steps = plan.pipelines[feed.pipeline];
    const inTurn = steps[0].kind === "concat";
    const below = feed.inputs.reduce(
      (total, input) => (inTurn ? Math.max(total, counts[input]) : total + counts[input]),
      0,
    );
    counts.push(below + steps.filter(holdsRecords).length);
  }
  const combines = plan.output.kind === "shuffle" && plan.output.write.mapSideCombine;
  return Math.max(1, counts[counts.length - 1] + (combines ? 1 : 0));
}

function heldBlocks(run: TaskRun, records: Parcel): AsyncIterable<Buffer> | Iterable<Buffer> {
  return records.kind === "inline"
    ? blocksIn(Buffer.from(records.base64, "base64"))
    : blocksOf(run.store.stream(records.key));
}
