import type { Computation, Operation, PartitionMapping, Payload, PlanNode } from "../../core/plan";
import { scramble } from "./random";

/** What a simulated function does to its records, which are integers. It travels as a capture of JSON. */
export interface Behaviour {
  readonly salt: number;
  /** Adds the number in this broadcast. */
  readonly broadcast?: string;
  /** Throws on this partition, every time. */
  readonly poison?: number;
  /** Gives other records from one run to the next. */
  readonly noisy?: boolean;
}

/** Depends on everything that a scheduler could get wrong: function, partition, inputs and order. */
export function transform(salt: number, partition: number, inputs: readonly number[][]): number[] {
  let mix = scramble(salt * 31 + partition);
  const records = inputs.flatMap((input, side) =>
    input.map((record) => (mix = scramble(mix + record + side))),
  );
  // Records are folded rather than dropped, so that products and unions stay small.
  return records.slice(-8);
}

export interface StepOptions extends Partial<Behaviour> {
  readonly needs?: Payload;
  readonly sideEffects?: boolean;
  /** Pads the capture. */
  readonly bytes?: number;
}

/** Builds plan nodes as the API would, over simulated functions. A node's call site is its name. */
export class Lineage {
  private made = 0;

  payload(kind: Payload["kind"], value: unknown, bytes = 0, needs?: Payload): Payload {
    const json = Buffer.from(JSON.stringify(value).padEnd(bytes));
    return { id: `${kind}-${this.made++}`, kind, bytes: json, needs: needs && [needs] };
  }

  heldData(partitions: readonly number[][], bytes = 0): Computation {
    return {
      kind: "held",
      partitions: partitions.map((records, index) => ({
        records: this.payload("records", records, bytes),
        label: `slice ${index}`,
      })),
    };
  }

  held(partitions: readonly number[][], bytes = 0): PlanNode {
    return this.node("parallelize", partitions.length, () => this.heldData(partitions, bytes));
  }

  /** `count` partitions of three records. */
  source(count: number): PlanNode {
    return this.held(Array.from({ length: count }, (_, index) => [index, index + 1, index + 2]));
  }

  map(parent: PlanNode, options?: StepOptions): PlanNode {
    return this.step([parent], { kind: "same" }, parent.numPartitions, options);
  }

  step(
    parents: PlanNode[],
    mapping: PartitionMapping,
    numPartitions: number,
    { needs, sideEffects, bytes, ...rest }: StepOptions = {},
  ): PlanNode {
    const behaviour: Behaviour = { salt: this.made, broadcast: needs?.id, ...rest };
    const fn = { capture: this.payload("capture", behaviour, bytes, needs), index: 0 };
    return this.node("mapPartitions", numPartitions, (callSite) => {
      const origin = { operator: "mapPartitions", callSite };
      const operation: Operation = { kind: "partitions", fn, sideEffects, ...origin };
      return { kind: "narrow", parents, mapping, operation };
    });
  }

  union(parents: PlanNode[]): PlanNode {
    const numPartitions = parents.reduce((sum, parent) => sum + parent.numPartitions, 0);
    return this.node("union", numPartitions, (callSite) => {
      const operation: Operation = { kind: "concat", operator: "union", callSite };
      return { kind: "narrow", parents, mapping: { kind: "union" }, operation };
    });
  }

  /** Sends record `r` to partition `r mod numPartitions`. */
  shuffle(parent: PlanNode, numPartitions: number): PlanNode {
    return this.node("partitionBy", numPartitions, (callSite) => {
      const routing = { kind: "hash" } as const;
      const write = { operator: "partitionBy", callSite, numPartitions, routing };
      return { kind: "shuffled", shuffle: { id: this.made, parent, write } };
    });
  }

  private node(
    operator: string,
    numPartitions: number,
    compute: (callSite: string) => Computation,
  ): PlanNode {
    const id = this.made++;
    const callSite = `node${id}`;
    const computation = compute(callSite);
    return { id, rddId: id, operator, callSite, numPartitions, computation, persistence: "none" };
  }
}
