import type { PartitionMapping, PlanNode } from "./plan";

export interface NodePartition {
  readonly node: PlanNode;
  readonly partition: number;
}

/** The parent partitions that one partition of a narrow node reads, in the order of its inputs. */
export function parentPartitions(
  parents: readonly PlanNode[],
  mapping: PartitionMapping,
  partition: number,
): NodePartition[] {
  switch (mapping.kind) {
    case "same":
      return parents.map((node) => ({ node, partition }));
    case "union":
      return [unionPartition(parents, partition)];
    case "groups":
      return mapping.groups[partition].map((member) => ({ node: parents[0], partition: member }));
    case "product": {
      const [left, right] = parents;
      return [
        { node: left, partition: Math.floor(partition / right.numPartitions) },
        { node: right, partition: partition % right.numPartitions },
      ];
    }
  }
}

const unionStarts = new WeakMap<readonly PlanNode[], readonly number[]>();

/** A binary search, since a union can have thousands of parents. */
function unionPartition(parents: readonly PlanNode[], partition: number): NodePartition {
  let starts = unionStarts.get(parents);
  if (!starts) {
    let total = 0;
    starts = parents.map(({ numPartitions }) => (total += numPartitions) - numPartitions);
    unionStarts.set(parents, starts);
  }
  let low = 0;
  let high = parents.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (starts[middle] <= partition) low = middle;
    else high = middle - 1;
  }
  return { node: parents[low], partition: partition - starts[low] };
}
