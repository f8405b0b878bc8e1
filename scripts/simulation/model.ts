import type { PartitionMapping, PlanNode } from "../../core/plan";
import { transform, type Behaviour } from "./lineage";

export class PoisonError extends Error {}

/** The right answers, by plain recursion over arrays. It shares no code with the scheduler. */
export class Model {
  private readonly known = new Map<string, number[]>();

  /** `noiseOf` gives the draw that counted for a partition of a noisy node. */
  constructor(private readonly noiseOf: (name: string, partition: number) => number = () => 0) {}

  /** Throws `PoisonError` if the partition cannot be computed. */
  records(node: PlanNode, partition: number): number[] {
    const name = `${node.id}/${partition}`;
    const records = this.known.get(name) ?? this.compute(node, partition);
    this.known.set(name, records);
    return records;
  }

  all(node: PlanNode): number[][] {
    return Array.from({ length: node.numPartitions }, (_, index) => this.records(node, index));
  }

  private compute(node: PlanNode, partition: number): number[] {
    const { computation } = node;
    switch (computation.kind) {
      case "held":
        return JSON.parse(computation.partitions[partition].records.bytes.toString());
      case "shuffled":
        return this.all(computation.shuffle.parent)
          .flat()
          .filter((record) => record % node.numPartitions === partition);
      case "narrow": {
        const { operation, parents, mapping } = computation;
        const inputs = readBy(parents, mapping)[partition].map((input) => this.records(...input));
        if (operation.kind !== "partitions") return inputs.flat();
        const { bytes, needs = [] } = operation.fn.capture;
        const { salt, poison, noisy }: Behaviour = JSON.parse(bytes.toString());
        if (poison === partition) throw new PoisonError();
        const shared = needs.length > 0 ? Number(needs[0].bytes.toString()) : 0;
        const noise = noisy ? this.noiseOf(node.callSite, partition) : 0;
        return transform(salt + shared + noise, partition, inputs);
      }
    }
  }
}

type Input = [node: PlanNode, partition: number];

function readBy(parents: readonly PlanNode[], mapping: PartitionMapping): Input[][] {
  const sides = parents.map((node) =>
    Array.from({ length: node.numPartitions }, (_, index): Input => [node, index]),
  );
  switch (mapping.kind) {
    case "same":
      return sides[0].map((_, index) => sides.map((side) => side[index]));
    case "union":
      return sides.flat().map((input) => [input]);
    case "groups":
      return mapping.groups.map((group) => group.map((index) => sides[0][index]));
    case "product":
      return sides[0].flatMap((left) => sides[1].map((right) => [left, right]));
  }
}
