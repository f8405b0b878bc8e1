import type { NodeSummary } from "../../scheduler/events";
import type { StageRecord } from "../report-format";

export const SIZE = {
  stage: 216,
  head: 40,
  step: 40,
  stepGap: 14,
  padding: 10,
  columnGap: 72,
  rowGap: 16,
  /** Free space above the stages, for edges that pass over a column. */
  gutter: 12,
};

/** Of a longer chain, only the two ends and some cached RDDs are drawn. */
const MOST_STEPS = 12;
const STEPS_AT_EACH_END = 4;

/** One RDD, or a run of them folded away. */
export interface Step {
  readonly nodes: NodeSummary[];
  /** How many RDDs it stands for, when it is a fold. */
  folded?: number;
}

export interface PlacedStage {
  readonly stage: StageRecord;
  readonly steps: readonly Step[];
  readonly x: number;
  readonly y: number;
  readonly height: number;
}

export interface Edge {
  readonly kind: "narrow" | "shuffle";
  /** SVG path data. */
  readonly path: string;
}

export interface GraphLayout {
  readonly stages: readonly PlacedStage[];
  readonly edges: readonly Edge[];
  readonly width: number;
  readonly height: number;
}

export const stepTop = (index: number): number => SIZE.head + index * (SIZE.step + SIZE.stepGap);

/** Stages stand in columns by their distance from the result, which keeps most edges short. */
export function layOut(stages: readonly StageRecord[]): GraphLayout {
  const distances = distancesFromResult(stages);
  const columns = Math.max(0, ...distances.values()) + 1;
  const filled = new Array<number>(columns).fill(SIZE.gutter);
  const placed = stages.map((stage): PlacedStage => {
    const steps = fold(stepsOf(stage.nodes));
    const column = columns - 1 - (distances.get(stage.id) ?? 0);
    const height = Math.max(SIZE.head, stepTop(steps.length) - SIZE.stepGap + SIZE.padding);
    const y = filled[column];
    filled[column] += height + SIZE.rowGap;
    return { stage, steps, x: column * (SIZE.stage + SIZE.columnGap), y, height };
  });
  const byId = new Map(placed.map((place) => [place.stage.id, place]));
  return {
    stages: placed,
    edges: placed.flatMap((place) => [...narrowEdges(place), ...shuffleEdges(place, byId)]),
    width: columns * (SIZE.stage + SIZE.columnGap) - SIZE.columnGap,
    height: Math.max(...filled) - SIZE.rowGap,
  };
}

/** The longest path, so that every stage stands left of all that read it. */
function distancesFromResult(stages: readonly StageRecord[]): Map<number, number> {
  const distances = new Map(stages.map((stage) => [stage.id, 0]));
  // The limit guards against a cycle, which stages that rebuild each other's caches can make.
  for (let pass = 0, changed = true; changed && pass < stages.length; pass++) {
    changed = false;
    for (const stage of stages.toReversed()) {
      const further = (distances.get(stage.id) ?? 0) + 1;
      for (const parent of stage.parents) {
        if ((distances.get(parent) ?? Infinity) >= further) continue;
        distances.set(parent, further);
        changed = true;
      }
    }
  }
  return distances;
}

/** One call in the script makes a few nodes, which the reader knows as one RDD. */
function stepsOf(nodes: readonly NodeSummary[]): Step[] {
  const steps = new Map<string, Step>();
  for (const node of nodes) {
    const key = `${node.operator} ${node.callSite} ${node.rddId}`;
    const step = steps.get(key) ?? { nodes: [] };
    step.nodes.push(node);
    // A step goes where its last node is, and so below all that it reads.
    steps.delete(key);
    steps.set(key, step);
  }
  return [...steps.values()];
}

function fold(steps: readonly Step[]): readonly Step[] {
  if (steps.length <= MOST_STEPS) return steps;
  const cached = steps.filter((step) => step.nodes.some((node) => node.persisted));
  const kept = new Set(
    [
      steps.slice(0, STEPS_AT_EACH_END),
      steps.slice(-STEPS_AT_EACH_END),
      cached.slice(-STEPS_AT_EACH_END),
    ].flat(),
  );
  const shown: Step[] = [];
  for (const step of steps) {
    const last = shown.at(-1);
    if (kept.has(step)) shown.push(step);
    else if (last?.folded) {
      last.nodes.push(...step.nodes);
      last.folded++;
    } else shown.push({ nodes: [...step.nodes], folded: 1 });
  }
  return shown;
}

function narrowEdges({ steps, x, y }: PlacedStage): Edge[] {
  const indexOf = new Map(
    steps.flatMap((step, index) => step.nodes.map(({ id }) => [id, index] as const)),
  );
  return steps.flatMap((step, to) => {
    const sources = new Set(
      step.nodes.flatMap((node) => node.parents.map((id) => indexOf.get(id))),
    );
    return [...sources].flatMap((from): Edge[] => {
      if (from === undefined || from === to) return [];
      const [start, end] = [y + stepTop(from), y + stepTop(to)];
      const path =
        from === to - 1
          ? `M${x + SIZE.stage / 2} ${start + SIZE.step}V${end}`
          : `M${x + SIZE.stage - SIZE.padding} ${start + SIZE.step / 2}h5V${end + SIZE.step / 2}h-5`;
      return [{ kind: "narrow", path }];
    });
  });
}

function shuffleEdges(child: PlacedStage, byId: ReadonlyMap<number, PlacedStage>): Edge[] {
  const middleOf = ({ y, steps }: PlacedStage, index: number): number =>
    y + (steps.length > 0 ? stepTop(index) + SIZE.step / 2 : SIZE.head / 2);
  return child.stage.parents.flatMap((id): Edge[] => {
    const parent = byId.get(id);
    if (!parent) return [];
    // A merge stage has no RDDs of its own, so its reader names the map stage before it.
    const writer = parent.stage.kind === "merge" ? byId.get(parent.stage.parents[0]) : parent;
    const written = writer?.stage.nodes.at(-1)?.id ?? -1;
    const reader = child.steps.findIndex((step) =>
      step.nodes.some((node) => node.parents.includes(written)),
    );
    const [x1, y1] = [parent.x + SIZE.stage, middleOf(parent, parent.steps.length - 1)];
    const [x2, y2] = [child.x, middleOf(child, Math.max(0, reader))];
    const route =
      x2 - x1 > SIZE.columnGap
        ? `h6q6 0 6 -6V7q0 -6 6 -6H${x2 - 26}q6 0 6 6V${y2 - 6}q0 6 6 6`
        : `C${x1 + 42} ${y1} ${x1 + 24} ${y2} ${x2 - 6} ${y2}`;
    const path = `M${x1} ${y1}${route}H${x2}m-5 -4l5 4l-5 4`;
    return [{ kind: "shuffle", path }];
  });
}
