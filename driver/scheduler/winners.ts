import { shuffleFolder } from "../../core/store/key-layout";
import type { CachedBlock, Parcel, TaskOutput, TaskResult } from "../../core/task";
import type { Cleaner } from "./cleaner";
import type { EventBody } from "./events";
import { cacheChanged, shuffleChanged } from "./failures";
import type { Job } from "./job";
import type { RunGraph } from "./run-graph";
import type { Attempt, StageRun } from "./stage-run";
import type { PlannedWrite } from "./work-builder";

export type Success = Extract<TaskResult, { ok: true }>;

/** Makes a successful attempt's work count: its output, cache blocks, updates, notes and text. */
export class Winners {
  constructor(
    private readonly graph: RunGraph,
    private readonly cleaner: Cleaner,
    private readonly emit: (event: EventBody) => void,
    private readonly onAccumulatorUpdates: (bytes: Buffer) => void,
    private readonly onDelivered: () => void,
  ) {}

  /** Throws if the attempt must not count, as when it contradicts the output that it replaces. */
  vet(attempt: Attempt, result: Success): void {
    const { partition, run } = attempt.task;
    const { role } = run.stage;
    const written = blocksWritten(attempt, result);
    for (const [write, { digest }] of written) {
      if (write.blocks.contradicts(write.partition, digest)) {
        throw cacheChanged(write.node, write.partition);
      }
    }
    switch (role.kind) {
      case "map":
      case "merge":
        if (role.outputs.contradicts(partition, outputAs("shuffle", result).digest)) {
          throw shuffleChanged(run.stage, partition);
        }
        return;
      case "result":
        return role.job.results.count(outputAs("result", result).records);
      case "repair":
        // Trying again would go on for ever.
        if (attempt.cacheWrites.length > 0 && written.length === 0) {
          throw new Error("A task that was to recompute a cache block did not store it");
        }
    }
  }

  accept(attempt: Attempt, result: Success): void {
    const { partition, run } = attempt.task;
    const { role } = run.stage;
    this.recordBlocks(attempt, result);
    switch (role.kind) {
      case "map":
      case "merge": {
        const first = !role.outputs.wasMade(partition);
        const output = outputAs("shuffle", result);
        role.outputs.record(shuffleFolder(run.stage.place), partition, attempt.id.attempt, output);
        if (first) this.report(run.job, result);
        return;
      }
      case "result":
        if (!role.job.request.repeats) this.report(role.job, result);
        return void this.deliver(run, role.job, partition, outputAs("result", result).records);
      case "repair":
        return;
    }
  }

  private recordBlocks(attempt: Attempt, result: Success): void {
    for (const [{ node, partition, blocks, generation }, block] of blocksWritten(attempt, result)) {
      if (generation === blocks.generation) {
        blocks.record(node, partition, block);
        this.emit(blocks.changedEvent());
      } else this.cleaner.discard([block.key]);
    }
  }

  private report(job: Job, { printed, notes, accumulators }: Success): void {
    for (const text of printed) this.emit({ kind: "printed", printed: text });
    for (const note of notes) job.addNote(note);
    if (accumulators !== undefined) this.onAccumulatorUpdates(Buffer.from(accumulators, "base64"));
  }

  private async deliver(
    run: StageRun,
    job: Job,
    partition: number,
    records: Parcel,
  ): Promise<void> {
    try {
      await job.results.deliver(partition, records);
      job.resultDelivered();
      this.graph.resume(run);
    } catch (error) {
      this.graph.end([job], { status: "failed", error });
    }
    this.onDelivered();
  }
}

/** A task that stops early never reaches some of the blocks that it was to write. */
function blocksWritten(
  { cacheWrites }: Attempt,
  { cached }: Success,
): [PlannedWrite, CachedBlock][] {
  if (cached.length === 0) return [];
  const byKey = new Map(cached.map((block) => [block.key, block]));
  return cacheWrites.flatMap((write) => {
    const block = byKey.get(write.key);
    return block ? [[write, block]] : [];
  });
}

function outputAs<Kind extends TaskOutput["kind"]>(
  kind: Kind,
  { output }: Success,
): Extract<TaskOutput, { kind: Kind }> {
  const isExpected = (found: TaskOutput): found is Extract<TaskOutput, { kind: Kind }> =>
    found.kind === kind;
  if (!isExpected(output)) throw new Error(`A task gave ${output.kind} output instead of ${kind}`);
  return output;
}
