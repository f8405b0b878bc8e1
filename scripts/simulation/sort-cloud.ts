import type { RequestCounts } from "../../core/store/object-store";
import { partBytesFor } from "../../core/store/part-size";
import {
  emptyMetrics,
  type SegmentRun,
  type StagePlan,
  type Task,
  type TaskOutput,
} from "../../core/task";
import type { Backend, Outcome } from "../../driver/backends/backend";
import { PARALLEL_FETCHES } from "../../lambda/shuffle/fetch";
import { Random } from "./random";
import type { VirtualClock } from "./virtual-clock";

/** Sizes are in MB of 2^20 bytes. A task's speeds are for its processor alone, with no network. */
export interface SortSettings {
  readonly concurrency: number;
  readonly memoryMb: number;
  /** By default, what a file source would choose. */
  readonly splitMb?: number;
  readonly sampleMbps: number;
  readonly mapMbps: number;
  readonly mergeMbps: number;
  readonly reduceMbps: number;
  /** Shuffle bytes per input byte. */
  readonly shuffleRatio: number;
  /** How many partitions S3 has split the bucket into. A new bucket has one. */
  readonly prefixes: number;
}

export const MB = 2 ** 20;

// AWS's documented limits, and the slow end of its advice on latency.
const NETWORK_BYTES_PER_MS = 78_000;
const FIRST_BYTE_MS = 100;
const READS_PER_PREFIX_MS = 5.5;
const WRITES_PER_PREFIX_MS = 3.5;
const NEW_FUNCTIONS_PER_WINDOW = 1000;
const SCALING_WINDOW_MS = 10_000;

// Assumptions.
const INVOKE_MS = 30;
const COLD_START_MS = 400;
const SPEED_SPREAD = 0.2;
const STRAGGLER_SHARE = 0.002;
const STRAGGLER_SLOWDOWN = 5;

/** Requests that arrive faster than S3 serves them wait their turn, in a function that is being billed. */
class RequestQueue {
  private freeAt = 0;

  constructor(private readonly perMs: number) {}

  /** How long until the last of `count` requests, sent now, is served. */
  waitMs(count: number, now: number): number {
    this.freeAt = Math.max(this.freeAt, now) + count / this.perMs;
    return this.freeAt - now;
  }
}

interface Effort {
  readonly reads: number;
  readonly bytesIn: number;
  readonly computeMs: number;
  readonly writes: number;
  readonly bytesOut: number;
  readonly output: TaskOutput;
}

/** Lambda and S3 as a timing model of a sort with even keys. A task reads, computes and writes in turn. */
export class SortCloud implements Backend {
  readonly concurrency: number;
  readonly requests: RequestCounts = { reads: 0, writes: 0 };
  billedMs = 0;
  invocations = 0;
  peakInFlight = 0;
  largestTaskBytes = 0;
  private inFlight = 0;
  private warm = 0;
  private readonly coldStarts: number[] = [];
  private readonly random = new Random(1);
  private readonly readQueue: RequestQueue;
  private readonly writeQueue: RequestQueue;

  constructor(
    private readonly clock: VirtualClock,
    private readonly settings: Required<SortSettings>,
  ) {
    this.concurrency = settings.concurrency;
    this.readQueue = new RequestQueue(READS_PER_PREFIX_MS * settings.prefixes);
    this.writeQueue = new RequestQueue(WRITES_PER_PREFIX_MS * settings.prefixes);
  }

  async invoke(task: Task, signal: AbortSignal): Promise<Outcome> {
    const cold = this.warm === 0;
    if (cold && !this.mayScale()) {
      await this.clock.sleep(INVOKE_MS);
      return { kind: "throttled" };
    }
    if (!cold) this.warm--;
    this.invocations++;
    this.peakInFlight = Math.max(this.peakInFlight, ++this.inFlight);
    this.largestTaskBytes = Math.max(this.largestTaskBytes, JSON.stringify(task).length);
    const effort = this.effortOf(task);
    // An aborted function runs on, and is billed to its end.
    const aborted = new Promise((resolve) => signal.addEventListener("abort", resolve));
    await Promise.race([this.spend(effort, cold), aborted]);
    if (signal.aborted) return { kind: "crashed", cause: "connection", message: "Aborted." };
    const { output } = effort;
    const metrics = emptyMetrics();
    return {
      kind: "replied",
      result: { ok: true, output, cached: [], notes: [], printed: [], metrics },
    };
  }

  async close(): Promise<void> {
    while (this.inFlight > 0) await this.clock.sleep(1000);
  }

  private mayScale(): boolean {
    const now = this.clock.now();
    const oldest = this.coldStarts.at(-NEW_FUNCTIONS_PER_WINDOW) ?? -Infinity;
    return now - oldest >= SCALING_WINDOW_MS && this.coldStarts.push(now) > 0;
  }

  private async spend(effort: Effort, cold: boolean): Promise<void> {
    const { clock, random } = this;
    const { reads, bytesIn, computeMs, writes, bytesOut } = effort;
    const spread = 1 + SPEED_SPREAD * (2 * random.fraction() - 1);
    const pace = random.chance(STRAGGLER_SHARE) ? STRAGGLER_SLOWDOWN : spread;
    this.requests.reads += reads;
    this.requests.writes += writes;
    await clock.sleep(INVOKE_MS);
    const start = clock.now();
    const startMs = cold ? COLD_START_MS : 0;
    const fetchMs =
      Math.ceil(reads / PARALLEL_FETCHES) * FIRST_BYTE_MS + bytesIn / NETWORK_BYTES_PER_MS;
    const readMs = Math.max(fetchMs, this.readQueue.waitMs(reads, start));
    await clock.sleep(startMs + readMs + computeMs * pace);
    if (writes > 0) {
      // Parts overlap with each other, but not with the calls that open and close an upload.
      const sendMs = Math.min(writes, 3) * FIRST_BYTE_MS + bytesOut / NETWORK_BYTES_PER_MS;
      await clock.sleep(Math.max(sendMs, this.writeQueue.waitMs(writes, clock.now())));
    }
    this.billedMs += Math.ceil(clock.now() - start);
    this.inFlight--;
    this.warm++;
  }

  private effortOf({ work }: Task): Effort {
    const { splitMb, shuffleRatio, sampleMbps, mapMbps, mergeMbps, reduceMbps } = this.settings;
    const msFor = (bytes: number, mbps: number): number => (1000 * bytes) / MB / mbps;
    if (work.kind === "merge") {
      const input = measure(work.runs);
      const computeMs = msFor(input.bytesIn, mergeMbps);
      return { ...input, computeMs, ...this.shuffleOut(input.bytesIn, work.partitionCount, 1) };
    }
    if (work.plan.kind !== "inline") throw new Error("The sort's plans are small");
    const { output }: StagePlan = JSON.parse(Buffer.from(work.plan.base64, "base64").toString());
    const noRecords: TaskOutput = { kind: "result", records: { kind: "inline", base64: "" } };
    const [source] = work.feeds;
    if (source.kind === "shuffle") {
      const input = measure(source.runs);
      const bytesOut = input.bytesIn / shuffleRatio;
      // A part file is always multipart, so that the driver can publish it with one more request.
      const writes = this.parts(bytesOut) + 2;
      const computeMs = msFor(bytesOut, reduceMbps);
      return { ...input, computeMs, writes, bytesOut, output: noRecords };
    }
    const split = { reads: 1, bytesIn: splitMb * MB };
    if (output.kind !== "shuffle") {
      const computeMs = msFor(split.bytesIn, sampleMbps);
      return { ...split, computeMs, writes: 0, bytesOut: 0, output: noRecords };
    }
    const bytes = split.bytesIn * shuffleRatio;
    const written = this.shuffleOut(bytes, output.write.numPartitions, output.groupSize);
    return { ...split, computeMs: msFor(split.bytesIn, mapMbps), ...written };
  }

  private shuffleOut(
    bytes: number,
    partitions: number,
    groupSize: number,
  ): Pick<Effort, "writes" | "bytesOut" | "output"> {
    const offsets = Array.from({ length: Math.ceil(partitions / groupSize) + 1 }, (_, entry) =>
      Math.round((bytes * Math.min(partitions, entry * groupSize)) / partitions),
    );
    const parts = this.parts(bytes);
    const writes = parts === 1 ? 1 : parts + 2;
    return { writes, bytesOut: bytes, output: { kind: "shuffle", offsets, digest: "" } };
  }

  private parts(bytes: number): number {
    return Math.ceil(bytes / partBytesFor(this.settings.memoryMb));
  }
}

function measure(runs: readonly SegmentRun[]): Pick<Effort, "reads" | "bytesIn"> {
  const lengths = runs.flatMap(({ segments }) => segments.map(([, , length]) => length));
  return { reads: lengths.length, bytesIn: lengths.reduce((sum, length) => sum + length, 0) };
}
