import { blockPartition, blockRecords, CorruptBlockError } from "../../core/codec/block";
import { KindlingError } from "../../core/errors";
import { hashPartition, mix } from "../../core/keys/hash";
import type { ShuffleWrite } from "../../core/plan";
import { preview } from "../../core/preview";
import type { SlotRef, TaskOutput, TaskWork } from "../../core/task";
import { type Input, nameOf, pairsOf, recordsOf } from "../input";
import { combineOnMapSide } from "../operators/combine";
import { readAggregator, type SlotReader } from "../operators/pipeline";
import { Scatter } from "../spill/scatter";
import { Spool } from "../spill/spool";
import type { TaskRun } from "../task-run";
import { fetchSegments } from "./fetch";

/** Writes a map task's records as one object, ordered by reduce partition. */
export async function writeShuffle(
  run: TaskRun,
  input: Input,
  { write, groupSize }: { write: ShuffleWrite<SlotRef>; groupSize: number },
  read: SlotReader,
): Promise<TaskOutput> {
  const { numPartitions, routing, mapSideCombine } = write;
  const scatter = new Scatter(run, numPartitions, run.compression);
  if (routing.kind === "round-robin") {
    let lane = (mix(run.task.partition) >>> 0) % numPartitions;
    const nextLane = (): number => (lane = (lane + 1) % numPartitions);
    for await (const batch of recordsOf(input)) scatter.addRecords(batch, nextLane);
  } else {
    const partitionOf =
      routing.kind === "hash"
        ? (key: unknown): number => hashPartition(key, numPartitions)
        : checkedPartitioner(read(routing.partitioner), write);
    const source = mapSideCombine
      ? combineOnMapSide(run, input, readAggregator(mapSideCombine, read), write)
      : pairsOf(input, write);
    for await (const pairs of source) scatter.addPairs(pairs, partitionOf);
  }
  run.counts.outputRecords = scatter.count;
  return store(run, scatter.flush(), numPartitions, groupSize);
}

/** Regroups several maps' blocks by reduce partition, keeping map order within each. */
export async function mergeShuffle(
  run: TaskRun,
  { runs, firstPartition, partitionCount }: Extract<TaskWork, { kind: "merge" }>,
): Promise<TaskOutput> {
  const spool = new Spool(run.scratch, run.operatorBytes);
  for await (const block of fetchSegments(run, runs)) {
    const lane = blockPartition(block) - firstPartition;
    if (lane < 0 || lane >= partitionCount) {
      throw new CorruptBlockError("A merge task was given a block of another partition group.");
    }
    spool.add(lane, block);
    run.counts.outputRecords += blockRecords(block);
    await run.breathe();
  }
  return store(run, spool, partitionCount, 1);
}

async function store(
  run: TaskRun,
  spool: Spool,
  lanes: number,
  groupSize: number,
): Promise<TaskOutput> {
  const offsets = [0];
  for (let lane = 0, end = 0; lane < lanes; lane++) {
    end += spool.sizes[lane] ?? 0;
    if ((lane + 1) % groupSize === 0 || lane === lanes - 1) offsets.push(end);
  }
  if (spool.bytes > 0) await spool.upload(run.store, run.task.outputKey);
  run.counts.shuffleWriteBytes = spool.bytes;
  return { kind: "shuffle", offsets, digest: spool.digest() };
}

function checkedPartitioner(
  captured: unknown,
  write: ShuffleWrite<SlotRef>,
): (key: unknown) => number {
  const partitioner = captured as { getPartition(key: unknown): unknown };
  const { numPartitions } = write;
  return (key) => {
    const partition = partitioner.getPartition(key);
    if (
      typeof partition === "number" &&
      partition >>> 0 === partition &&
      partition < numPartitions
    ) {
      return partition | 0;
    }
    throw new KindlingError(
      `The partitioner of ${nameOf(write)} put the key ${preview(key)} in partition ` +
        `${preview(partition)}, which is out of range. getPartition must return a whole number ` +
        `from 0 to ${numPartitions - 1}.`,
    );
  };
}
