export const MB = 1024 * 1024;

/** Node itself, the young generation, and the batches and I/O buffers in flight. */
const RESERVED_BYTES = 96 * MB;
const MIN_USABLE_BYTES = 32 * MB;

/** How a worker's memory is divided. What is left over is room for garbage and the user's own data. */
export interface MemoryPlan {
  /** For all the operators of a task that hold records: combine, group, join and sort. */
  readonly operatorBytes: number;
  /** One key's group or combiner, which cannot spill. */
  readonly groupBytes: number;
  /** For each spool of encoded blocks, and each window of fetched ones. */
  readonly bufferBytes: number;
  /** For cached partitions kept between tasks, and as much again for broadcasts that no task is using. */
  readonly warmBytes: number;
}

export function planMemory(memoryMb: number, broadcastBytes = 0): MemoryPlan {
  const usable = Math.max(memoryMb * MB - RESERVED_BYTES, MIN_USABLE_BYTES);
  const free = Math.max(usable - 3 * broadcastBytes, usable / 4);
  return {
    operatorBytes: free * 0.35,
    groupBytes: usable * 0.4,
    bufferBytes: Math.min(free * 0.05, 64 * MB),
    warmBytes: usable * 0.12,
  };
}
