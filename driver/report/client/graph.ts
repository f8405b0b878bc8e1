import { formatCount, plural } from "../units";
import { badge, el, note, svg, withTitle, type Child } from "./dom";
import { layOut, SIZE, stepTop, type Edge, type PlacedStage, type Step } from "./graph-layout";
import type { View } from "./view";

const MOST_STAGES = 200;

function place(
  element: HTMLElement,
  x: number,
  y: number,
  width: number,
  height: number,
): HTMLElement {
  Object.assign(element.style, {
    left: `${x}px`,
    top: `${y}px`,
    width: `${width}px`,
    height: `${height}px`,
  });
  return element;
}

function stepBox({ nodes, folded }: Step): HTMLElement {
  if (folded) return el("div", "step folded", `${plural(folded, "more step")}`);
  const { operator, callSite } = nodes[0];
  const name = nodes.find((node) => node.name !== undefined)?.name;
  const cached = nodes.some((node) => node.persisted);
  const box = el(
    "div",
    cached ? "step cached" : "step",
    el("p", "", el("b", "", operator), cached && badge("cached")),
    el("p", "", el("code", "", callSite), name !== undefined && el("i", "", name)),
  );
  return withTitle(box, `${operator} at ${callSite}${name === undefined ? "" : ` (${name})`}`);
}

function stageBox({ stage, steps, x, y, height }: PlacedStage, skipped: boolean): HTMLElement {
  const status = skipped ? "skipped" : stage.status;
  const head = el(
    "p",
    "stage-head",
    el("b", "", `${stage.kind === "merge" ? "Merge stage" : "Stage"} ${stage.id}`),
    status === "succeeded" ? el("span", "", plural(stage.numTasks, "task")) : badge(status),
  );
  const width = SIZE.stage - 2 * SIZE.padding;
  const boxes = steps.map((step, index) =>
    place(stepBox(step), SIZE.padding, stepTop(index), width, SIZE.step),
  );
  return place(el("div", `stage ${status}`, head, ...boxes), x, y, SIZE.stage, height);
}

export function stageGraph(view: View): Child[] {
  const { job } = view;
  if (!job || job.stages.length === 0) return [note("There are no stages to draw.")];
  const all = job.stages.flatMap((id) => view.stages.get(id) ?? []);
  const { stages, edges, width, height } = layOut(all.slice(-MOST_STAGES));
  const skipped = new Set(job.skippedStages);

  const layer = (kind: Edge["kind"]): SVGElement => {
    const lines = svg("svg", { width, height, class: kind, "aria-hidden": "true" });
    lines.append(
      ...edges.filter((edge) => edge.kind === kind).map(({ path }) => svg("path", { d: path })),
    );
    return lines;
  };
  const boxes = stages.map((placed) => stageBox(placed, skipped.has(placed.stage.id)));
  const graph = place(
    el("div", "graph", layer("shuffle"), ...boxes, layer("narrow")),
    0,
    0,
    width,
    height,
  );
  return [
    el("div", "scroll graph-frame", graph),
    all.length > MOST_STAGES &&
      note(`These are the last ${MOST_STAGES} of ${formatCount(all.length)} stages.`),
  ];
}
