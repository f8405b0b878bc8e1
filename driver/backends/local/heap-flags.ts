/** V8's limits for a worker of this size. The rest is left for Buffers, code and Node itself. */
export function heapFlags(memoryMb: number): string[] {
  return [
    `--max-old-space-size=${Math.floor(memoryMb * 0.6)}`,
    // Left to itself V8 starts so small that it runs a full collection every few megabytes.
    `--initial-old-space-size=${Math.floor(memoryMb / 8)}`,
    `--max-semi-space-size=${Math.min(64, Math.floor(memoryMb / 32))}`,
  ];
}
