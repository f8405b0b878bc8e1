import type { Computation, Operation, PartitionMapping, PlanNode } from "../../core/plan";

/** Consecutive operations that a task runs as one loop, and what the first of them reads. */
export interface Pipeline {
  readonly kind: "pipeline";
  readonly index: number;
  readonly operations: readonly Operation[];
  readonly parents: readonly PlanNode[];
  readonly mapping: PartitionMapping;
}

type Narrow = Extract<Computation, { kind: "narrow" }>;

/** How to compute a node. */
export type Method = Exclude<Computation, Narrow> | Pipeline;

/** Branches repeat the steps that they share, for the sake of fusion, until a plan holds this many copies. */
const MOST_REPEATED_OPERATIONS = 2000;

/**
 * Cuts a stage's lineage into pipelines, only as far as its tasks reach. A node's method is fixed
 * at first sight, so a checkpoint in mid-run changes nothing under the tasks.
 */
export class Pipelines {
  readonly all: Pipeline[] = [];
  sideEffects = false;
  private readonly methods = new Map<PlanNode, Method>();
  private readonly fused = new Set<PlanNode>();
  private repeats = 0;

  methodOf(node: PlanNode): Method {
    let method = this.methods.get(node);
    if (!method) {
      const { computation } = node;
      method = computation.kind === "narrow" ? this.fuse(computation) : computation;
      this.methods.set(node, method);
    }
    return method;
  }

  private fuse(last: Narrow): Pipeline {
    const operations = [last.operation];
    let first = last;
    while (first.mapping.kind === "same" && first.parents.length === 1) {
      const [parent] = first.parents;
      if (parent.persistence !== "none" || parent.computation.kind !== "narrow") break;
      if (this.fused.has(parent) && ++this.repeats > MOST_REPEATED_OPERATIONS) break;
      this.fused.add(parent);
      first = parent.computation;
      operations.push(first.operation);
    }
    this.sideEffects ||= operations.some((step) => step.kind === "partitions" && step.sideEffects);
    const pipeline: Pipeline = {
      kind: "pipeline",
      index: this.all.length,
      operations: operations.reverse(),
      parents: isUnion(first) ? unionMembers(first) : first.parents,
      mapping: first.mapping,
    };
    this.all.push(pipeline);
    return pipeline;
  }
}

function isUnion({ mapping, operation }: Narrow): boolean {
  return mapping.kind === "union" && operation.kind === "concat";
}

/** Opens unions of unions, so that a union grown in a loop does not cost each task a walk of the loop. */
function unionMembers(union: Narrow): PlanNode[] {
  const members: PlanNode[] = [];
  const rest = union.parents.toReversed();
  for (let node = rest.pop(); node; node = rest.pop()) {
    const { computation } = node;
    if (node.numPartitions === 0) continue;
    if (node.persistence === "none" && computation.kind === "narrow" && isUnion(computation)) {
      for (const parent of computation.parents.toReversed()) rest.push(parent);
    } else members.push(node);
  }
  return members;
}
