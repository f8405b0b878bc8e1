const MB = 2 ** 20;

/**
 * The size of an upload's parts, in a process with this much memory. An object no larger is a single
 * PUT. Each part is a billed request, so they are as large as fits: a writer's three take an eighth.
 */
export function partBytesFor(memoryMb = 0): number {
  return ([64, 32, 16].find((partMb) => 3 * partMb <= memoryMb / 8) ?? 8) * MB;
}
