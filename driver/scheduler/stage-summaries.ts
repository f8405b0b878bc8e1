import type { PlanNode } from "../../core/plan";
import type { NodeSummary, StageSummary } from "./events";
import { postOrder } from "./post-order";
import type { RunGraph } from "./run-graph";
import type { Stage } from "./stage";
import type { StageCatalog } from "./stage-catalog";

// Without these limits, round n of an iterative job would describe all the rounds before it.
const MOST_NODES_PER_STAGE = 100;
const MOST_SKIPPED_STAGES = 16;

/** Describes stages for events. */
export class StageSummaries {
  constructor(
    private readonly catalog: StageCatalog,
    private readonly graph: RunGraph,
  ) {}

  /** Every stage that the job must run, and the nearest of those that it skips. Parents come first. */
  ofJob(result: Stage): StageSummary[] {
    const views = new Map<Stage, { nodes: PlanNode[]; parents: Stage[] }>();
    const skipped = new Set<Stage>();
    const isShown = (stage: Stage): boolean =>
      this.graph.runOf(stage) !== undefined ||
      skipped.has(stage) ||
      (skipped.size < MOST_SKIPPED_STAGES && skipped.add(stage).has(stage));
    const stages = postOrder(result, (stage) => {
      const nodes = nearestNodes(stage);
      const parents = this.parentsOf(stage, nodes).filter(isShown);
      views.set(stage, { nodes, parents });
      return parents;
    });
    return stages.map((stage) => {
      const { nodes = [], parents = [] } = views.get(stage) ?? {};
      return summarise(stage, nodes, parents);
    });
  }

  ofStage(stage: Stage): StageSummary {
    return summarise(stage, nearestNodes(stage), []);
  }

  private parentsOf(stage: Stage, nodes: readonly PlanNode[]): Stage[] {
    const run = this.graph.runOf(stage);
    const parents = new Set<Stage>(run?.tracer.inputs);
    if (stage.role.kind === "merge") parents.add(stage.role.maps);
    for (const awaited of run?.awaited ?? []) parents.add(awaited.stage);
    for (const { computation } of nodes) {
      const known =
        computation.kind === "shuffled" && this.catalog.knownShuffleStage(computation.shuffle);
      if (known) parents.add(known);
    }
    return [...parents];
  }
}

function summarise(stage: Stage, nodes: PlanNode[], parents: readonly Stage[]): StageSummary {
  const { role, origin, width } = stage;
  const shown = new Set(nodes);
  return {
    ...origin,
    id: stage.id,
    kind: role.kind === "repair" ? "map" : role.kind,
    numTasks: role.kind === "result" ? role.job.partitions.length : width,
    parents: parents.map(({ id }) => id),
    nodes: nodes.map((node) => summariseNode(node, shown)),
  };
}

function summariseNode(node: PlanNode, shown: ReadonlySet<PlanNode>): NodeSummary {
  const { id, rddId, name, operator, callSite, computation } = node;
  const parents =
    computation.kind === "shuffled"
      ? [computation.shuffle.parent]
      : narrowParents(node).filter((parent) => shown.has(parent));
  const persisted = node.persistence !== "none";
  return { id, rddId, name, operator, callSite, persisted, parents: parents.map(({ id }) => id) };
}

function nearestNodes({ role }: Stage): PlanNode[] {
  if (role.kind === "merge") return [];
  const nearest = new Set([role.node]);
  for (const node of nearest) {
    for (const parent of narrowParents(node)) {
      if (nearest.size < MOST_NODES_PER_STAGE) nearest.add(parent);
    }
  }
  return postOrder(role.node, (node) => narrowParents(node).filter((item) => nearest.has(item)));
}

function narrowParents({ computation }: PlanNode): readonly PlanNode[] {
  return computation.kind === "narrow" ? computation.parents : [];
}
