import type { Compression } from "../../core/codec/block";
import { encodeBlock, encodePairBlock, recordsPerBlock } from "../../core/codec/records";
import { estimateItemBytes } from "../../core/size-estimate";
import type { Pairs } from "../input";
import { detach } from "../memory/detach";
import { MB } from "../memory/memory-plan";
import type { TaskRun } from "../task-run";
import { Spool } from "./spool";

const MIN_PENDING_BYTES = 8 * MB;
const PENDING_BYTES_PER_LANE = 64 * 1024;

/** Deals records to the lanes of a spool, encoding them a block at a time. It takes pairs or records, not both. */
export class Scatter {
  readonly spool: Spool;
  count = 0;
  /** Records, or the keys of pairs. */
  private readonly firsts: unknown[][];
  private readonly seconds: unknown[][];
  private readonly pendingLimit: number;
  private pendingBytes = 0;
  private alarmsAnswered = 0;

  constructor(
    private readonly run: TaskRun,
    lanes: number,
    private readonly compression?: Compression,
  ) {
    this.spool = new Spool(run.scratch, run.memory.bufferBytes);
    this.firsts = Array.from({ length: lanes }, () => []);
    this.seconds = Array.from({ length: lanes }, () => []);
    // Records that wait long get copied by the garbage collector, so wait only as long as full blocks need.
    const wanted = Math.max(MIN_PENDING_BYTES, lanes * PENDING_BYTES_PER_LANE);
    this.pendingLimit = Math.min(wanted, run.memory.bufferBytes * 2);
  }

  addPairs({ keys, values }: Pairs, laneOf: (key: unknown) => number): void {
    const recordBytes = estimateItemBytes(keys) + estimateItemBytes(values);
    const limit = recordsPerBlock(recordBytes);
    const { firsts, seconds } = this;
    for (let i = 0; i < keys.length; i++) {
      const lane = laneOf(keys[i]);
      seconds[lane].push(values[i]);
      if (firsts[lane].push(keys[i]) >= limit) this.encode(lane);
    }
    this.charge(keys.length, recordBytes);
  }

  addRecords(records: readonly unknown[], nextLane: () => number = () => 0): void {
    const recordBytes = estimateItemBytes(records);
    const limit = recordsPerBlock(recordBytes);
    for (const record of records) {
      const lane = nextLane();
      if (this.firsts[lane].push(record) >= limit) this.encode(lane);
    }
    this.charge(records.length, recordBytes);
  }

  /** Encodes every waiting record. */
  flush(): Spool {
    for (let lane = 0; lane < this.firsts.length; lane++) {
      if (this.firsts[lane].length > 0) this.encode(lane);
    }
    this.pendingBytes = 0;
    return this.spool;
  }

  private charge(count: number, recordBytes: number): void {
    this.count += count;
    this.pendingBytes += count * recordBytes;
    if (this.pendingBytes > this.pendingLimit) this.flush();
    if (this.alarmsAnswered === this.run.heapAlarms) return;
    // A flush would free as much, but would make where blocks end a matter of chance.
    this.alarmsAnswered = this.run.heapAlarms;
    for (const items of [...this.firsts, ...this.seconds]) {
      for (let i = 0; i < items.length; i++) items[i] = detach(items[i]);
    }
  }

  private encode(lane: number): void {
    const [firsts, seconds] = [this.firsts[lane], this.seconds[lane]];
    this.firsts[lane] = [];
    this.seconds[lane] = [];
    const placement = { partition: lane, compression: this.compression };
    const block =
      seconds.length > 0
        ? encodePairBlock(firsts, seconds, this.run.classes, placement)
        : encodeBlock(firsts, this.run.classes, placement);
    this.spool.add(lane, block);
  }
}
