/**
 * Where `persist` keeps an RDD. Every level but `NONE` writes encoded blocks to the app's store. The
 * `MEMORY` levels and `OFF_HEAP` also keep them in warm workers. `_SER`, `_2` and `_3` change nothing.
 */
export const StorageLevel = Object.freeze({
  NONE: "NONE",
  DISK_ONLY: "DISK_ONLY",
  DISK_ONLY_2: "DISK_ONLY_2",
  DISK_ONLY_3: "DISK_ONLY_3",
  MEMORY_ONLY: "MEMORY_ONLY",
  MEMORY_ONLY_2: "MEMORY_ONLY_2",
  MEMORY_ONLY_SER: "MEMORY_ONLY_SER",
  MEMORY_ONLY_SER_2: "MEMORY_ONLY_SER_2",
  MEMORY_AND_DISK: "MEMORY_AND_DISK",
  MEMORY_AND_DISK_2: "MEMORY_AND_DISK_2",
  MEMORY_AND_DISK_SER: "MEMORY_AND_DISK_SER",
  MEMORY_AND_DISK_SER_2: "MEMORY_AND_DISK_SER_2",
  MEMORY_AND_DISK_DESER: "MEMORY_AND_DISK_DESER",
  OFF_HEAP: "OFF_HEAP",
});

export type StorageLevel = keyof typeof StorageLevel;
