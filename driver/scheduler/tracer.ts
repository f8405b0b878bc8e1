import { parentPartitions, type NodePartition } from "../../core/partition-mapping";
import type { HeldPartition, PlanNode } from "../../core/plan";
import type { CachedBlock, Feed } from "../../core/task";
import type { CachedBlocks } from "./cached-blocks";
import { Pipelines } from "./pipelines";
import type { ShuffleStage, Stage } from "./stage";
import type { StageCatalog } from "./stage-catalog";

interface CachePlace extends NodePartition {
  readonly blocks: CachedBlocks;
}

export type CacheRead = { readonly kind: "cached"; readonly block: CachedBlock } & CachePlace;
export type CacheWrite = { readonly kind: "cache"; readonly input: number } & CachePlace;

/** A `Feed` before it has keys, byte ranges and parcels. */
export type Step =
  | { readonly kind: "held"; readonly held: HeldPartition }
  | { readonly kind: "shuffle"; readonly stage: ShuffleStage; readonly partition: number }
  | { readonly kind: "lost" }
  | CacheRead
  | CacheWrite
  | Extract<Feed, { kind: "pipeline" }>;

/** What one task would do if it started now. It can start only if `awaits` is empty. */
export interface Trace {
  readonly steps: Step[];
  readonly awaits: Stage[];
}

interface Visit extends NodePartition {
  readonly inputs: number[];
  parents?: NodePartition[];
}

/** Follows one partition back to the shuffles, cache blocks and held data that it needs. */
export class Tracer {
  readonly pipelines = new Pipelines();
  /** The stages whose output any traced task reads. */
  readonly inputs = new Set<Stage>();

  constructor(
    private readonly stage: Stage,
    private readonly jobId: number,
    private readonly catalog: StageCatalog,
  ) {}

  trace(partition: number): Trace {
    const { role } = this.stage;
    const trace: Trace = { steps: [], awaits: [] };
    if (role.kind === "merge") {
      this.read(role.maps, trace);
      return trace;
    }
    const traced = new Map<string, number>();
    const path: Visit[] = [{ node: role.node, partition, inputs: [] }];
    while (path.length > 0) {
      const visit = path[path.length - 1];
      const parent = this.advance(visit, trace);
      if (parent) {
        const known = traced.get(nameOf(parent));
        if (known === undefined) path.push({ ...parent, inputs: [] });
        else visit.inputs.push(known);
      } else {
        path.pop();
        traced.set(nameOf(visit), trace.steps.length - 1);
        path.at(-1)?.inputs.push(trace.steps.length - 1);
      }
    }
    return trace;
  }

  /** Gives the next parent to trace first, or else adds the visit's own steps. */
  private advance(visit: Visit, trace: Trace): NodePartition | undefined {
    const { node, partition, inputs } = visit;
    const { steps } = trace;
    const blocks = node.persistence === "none" ? undefined : this.catalog.blocks(node);
    const block = blocks?.get(partition);
    if (blocks && block) {
      steps.push({ kind: "cached", node, partition, blocks, block });
      return undefined;
    }
    if (blocks?.isLost(partition) && !this.repairs(node)) {
      trace.awaits.push(this.catalog.repairStage(node, this.jobId));
      steps.push({ kind: "lost" });
      return undefined;
    }
    const method = this.pipelines.methodOf(node);
    switch (method.kind) {
      case "held":
        steps.push({ kind: "held", held: method.partitions[partition] });
        break;
      case "shuffled": {
        const stage = this.catalog.shuffleStage(method.shuffle, this.jobId);
        this.read(stage, trace);
        steps.push({ kind: "shuffle", stage, partition });
        break;
      }
      case "pipeline":
        visit.parents ??= parentPartitions(method.parents, method.mapping, partition);
        if (inputs.length < visit.parents.length) return visit.parents[inputs.length];
        steps.push({ kind: "pipeline", pipeline: method.index, partition, inputs });
    }
    if (blocks) steps.push({ kind: "cache", node, partition, blocks, input: steps.length - 1 });
    return undefined;
  }

  private repairs(node: PlanNode): boolean {
    const { role } = this.stage;
    return role.kind === "repair" && role.node === node;
  }

  private read(stage: ShuffleStage, trace: Trace): void {
    this.inputs.add(stage);
    if (!stage.role.outputs.complete) trace.awaits.push(stage);
  }
}

export function nameOf({ node, partition }: NodePartition): string {
  return `${node.id}/${partition}`;
}
