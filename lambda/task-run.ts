import { setImmediate } from "node:timers/promises";
import { BEST_COMPRESSION, Compression } from "../core/codec/block";
import type { ClassRegistry } from "../core/codec/class-registry";
import type { ObjectStore } from "../core/store/object-store";
import type { CachedBlock, Task, TaskNote } from "../core/task";
import { HeapWatch } from "./memory/heap-watch";
import { MB, type MemoryPlan, planMemory } from "./memory/memory-plan";
import { Scratch } from "./spill/scratch-file";
import type { TaskHost } from "./task-host";

const BREATH_INTERVAL_MS = 8;
const MIN_OPERATOR_BYTES = 4 * MB;

const NO_CLASSES: ClassRegistry = {
  referenceTo: () => undefined,
  prototypeFor: (reference) => {
    throw new Error(`The job's code is not loaded, so ${reference} is unknown.`);
  },
};

/** One attempt's resources and findings, shared by its operators. */
export class TaskRun {
  classes = NO_CLASSES;
  memory: MemoryPlan;
  /** How many operators hold records at the same time. */
  holders = 1;
  readonly counts = { inputBytes: 0, shuffleReadBytes: 0, shuffleWriteBytes: 0, outputRecords: 0 };
  readonly scratch: Scratch;
  readonly cached: CachedBlock[] = [];
  readonly notes = new Map<string, TaskNote>();
  /** For blocks in the store. It pays on S3, and seldom on a local disk. */
  readonly compression: Compression;
  /** Lambda's temporary space is small, and zstd is quick enough to stretch it. */
  readonly spillCompression: Compression;
  private readonly heap?: HeapWatch;
  private alarmsAnswered = 0;
  private lastBreath = performance.now();

  constructor(
    readonly task: Task,
    readonly host: TaskHost,
    readonly store: ObjectStore,
    private readonly signal?: AbortSignal,
  ) {
    this.memory = planMemory(host.memoryMb);
    this.scratch = new Scratch(host.tempDir, host.tempLimitBytes);
    this.compression = task.store.kind === "s3" ? BEST_COMPRESSION : Compression.None;
    this.spillCompression =
      this.compression === Compression.Zstd ? Compression.Zstd : Compression.None;
    if (host.ownsProcess) this.heap = new HeapWatch(host.memoryMb * MB);
  }

  /** Each holder's share. */
  get operatorBytes(): number {
    return Math.max(this.memory.operatorBytes / this.holders, MIN_OPERATOR_BYTES);
  }

  /** Goes up each time that the heap is found nearly full. */
  get heapAlarms(): number {
    return this.heap?.alarms ?? 0;
  }

  /** Whether an operator that holds about this much must spill. */
  mustSpill(heldBytes: number): boolean {
    if (heldBytes > this.operatorBytes) return true;
    if (heldBytes < MB || this.alarmsAnswered === this.heapAlarms) return false;
    this.alarmsAnswered = this.heapAlarms;
    return true;
  }

  /** Await this between batches. Now and then it lets I/O and timers run, and looks at memory. */
  breathe(): Promise<void> | undefined {
    const now = performance.now();
    if (now - this.lastBreath < BREATH_INTERVAL_MS) return undefined;
    this.signal?.throwIfAborted();
    this.heap?.check();
    this.lastBreath = performance.now();
    return setImmediate();
  }

  note(key: string, message: string, count = 1): void {
    const earlier = this.notes.get(key);
    this.notes.set(key, {
      key,
      message: earlier?.message ?? message,
      count: (earlier?.count ?? 0) + count,
    });
  }
}
