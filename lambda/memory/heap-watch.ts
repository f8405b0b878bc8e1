import { getHeapStatistics } from "node:v8";
import { forceCollection } from "../../core/force-collection";

/**
 * The backstop behind the operators' own byte counts. V8 lets dead buffers pile up with no regard
 * for the worker's limit, and an estimate can miss what a record holds, such as the text a slice was cut from.
 */
export class HeapWatch {
  /** How many collections have left little room. */
  alarms = 0;
  private heldTrigger: number;
  private residentTrigger: number;

  constructor(private readonly memoryBytes: number) {
    this.heldTrigger = memoryBytes * 0.5;
    this.residentTrigger = memoryBytes * 0.8;
  }

  /** Collects garbage if memory is running out. */
  check(): void {
    if (heldBytes() < this.heldTrigger && process.memoryUsage.rss() < this.residentTrigger) return;
    forceCollection();
    const { memoryBytes } = this;
    if (getHeapStatistics().used_heap_size > memoryBytes * 0.45) this.alarms++;
    // Move the triggers past what is live, or every check would collect again.
    this.heldTrigger = Math.max(memoryBytes * 0.5, heldBytes() + memoryBytes * 0.05);
    this.residentTrigger = Math.max(
      memoryBytes * 0.8,
      process.memoryUsage.rss() + memoryBytes * 0.02,
    );
  }
}

function heldBytes(): number {
  const heap = getHeapStatistics();
  return heap.used_heap_size + heap.external_memory;
}
