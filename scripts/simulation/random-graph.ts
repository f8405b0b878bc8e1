import type { Payload, PlanNode } from "../../core/plan";
import type { Lineage, StepOptions } from "./lineage";
import type { Random } from "./random";

const MOST_PARTITIONS = 12;

/** A random lineage with every kind of dependency, and some nodes that misbehave. */
export class RandomGraph {
  /** The nodes that jobs and other nodes may read. */
  readonly nodes: PlanNode[] = [];
  /** Those that have a noisy node in their lineage. */
  readonly tainted = new Set<PlanNode>();
  /** Persisted noisy nodes, whose records nothing but their cache holds still. */
  readonly pinned = new Set<PlanNode>();
  readonly broadcast: Payload;

  constructor(
    private readonly lineage: Lineage,
    private readonly random: Random,
  ) {
    this.broadcast = lineage.payload("broadcast", random.between(1, 1000));
    const noisy = random.chance(0.3);
    this.add(this.source(), []);
    for (let count = random.between(2, 12); count > 0; count--) {
      if (noisy && random.chance(0.25)) this.addNoisy();
      else this.addOrdinary();
    }
  }

  /** Favours recent nodes, which makes lineages deep. */
  pick(): PlanNode {
    return this.random.pick(this.random.chance(0.7) ? this.nodes.slice(-2) : this.nodes);
  }

  private add(node: PlanNode, parents: readonly PlanNode[]): void {
    if (node.numPartitions > MOST_PARTITIONS) return;
    if (this.random.chance(0.25)) node.persistence = this.random.pick(["store", "memory"]);
    if (parents.some((parent) => this.tainted.has(parent))) this.tainted.add(node);
    this.nodes.push(node);
  }

  private source(): PlanNode {
    const { random } = this;
    const records = (): number[] =>
      Array.from({ length: random.between(0, 5) }, () => random.between(0, 999));
    const partitions = Array.from(
      { length: random.between(random.chance(0.05) ? 0 : 1, 6) },
      records,
    );
    return this.lineage.held(partitions, random.chance(0.01) ? 600_000 : 0);
  }

  private addOrdinary(): void {
    const { lineage, random } = this;
    const [left, right] = [this.pick(), random.pick(this.nodes)];
    const both = [left, right];
    const options = this.stepOptions();
    switch (
      random.pick(["source", "map", "shuffle", "shuffle", "join", "union", "group", "pairs"])
    ) {
      case "source":
        return this.add(this.source(), []);
      case "map":
        return this.add(lineage.map(lineage.map(left), options), [left]);
      case "shuffle":
        return this.add(lineage.shuffle(left, random.between(1, 6)), [left]);
      case "join": {
        const count = left.numPartitions || 1;
        const sides = both.map((side) =>
          side.numPartitions === count ? side : lineage.shuffle(side, count),
        );
        return this.add(lineage.step(sides, { kind: "same" }, count, options), both);
      }
      case "union":
        return this.add(lineage.union(both), both);
      case "group": {
        const groups = Array.from({ length: random.between(1, 3) }, (): number[] => []);
        for (let index = 0; index < left.numPartitions; index++) random.pick(groups).push(index);
        const mapping = { kind: "groups", groups } as const;
        return this.add(lineage.step([left], mapping, groups.length, options), [left]);
      }
      default: {
        const count = left.numPartitions * right.numPartitions;
        return this.add(lineage.step(both, { kind: "product" }, count, options), both);
      }
    }
  }

  /** Only a shuffle or a cache fixes a noisy node's records, so only then is there one right answer. */
  private addNoisy(): void {
    const noisy = this.lineage.map(this.pick(), { noisy: true });
    this.tainted.add(noisy);
    if (this.random.chance(0.5)) {
      this.add(this.lineage.shuffle(noisy, this.random.between(1, 6)), [noisy]);
    } else {
      noisy.persistence = "store";
      this.pinned.add(noisy);
      this.nodes.push(noisy);
    }
  }

  private stepOptions(): StepOptions {
    const { random } = this;
    return {
      needs: random.chance(0.2) ? this.broadcast : undefined,
      poison: random.chance(0.03) ? random.between(0, 2) : undefined,
      sideEffects: random.chance(0.1),
      bytes: random.chance(0.05) ? 20_000 : 0,
    };
  }
}
