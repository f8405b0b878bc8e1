import type { Report } from "../report-format";
import { el, origin, refill, type Child } from "./dom";
import { stageGraph } from "./graph";
import { jobTable } from "./jobs";
import { masthead, tiles } from "./overview";
import { problemTable } from "./problems";
import { accumulatorTable, storageTable } from "./shared-state";
import { costTable, stageTable } from "./stages";
import { Timeline } from "./timeline";
import { View } from "./view";

const parse = (json: string): Report => JSON.parse(json) as Report;
const section = (id: string): HTMLElement => Object.assign(el("section"), { id });
const heading = (...content: Child[]): HTMLElement => el("h2", "", ...content);

const view = new View(parse(document.getElementById("report")?.textContent ?? ""), render);
const timeline = new Timeline(view);
const parts = {
  masthead: el("header"),
  tiles: el("div", "tiles"),
  jobs: section("jobs"),
  graph: section("graph"),
  timeline: section("timeline"),
  stages: section("stages"),
  problems: section("problems"),
  cost: section("cost"),
  storage: section("storage"),
  accumulators: section("accumulators"),
};

function render(): void {
  const { report, job } = view;
  const problems = problemTable(view);
  document.title = `${report.app.name} · Kindling`;
  refill(parts.masthead, ...masthead(view));
  refill(parts.tiles, ...tiles(report));
  refill(parts.jobs, heading("Jobs"), jobTable(view));
  refill(
    parts.graph,
    heading(job ? `Stages of job ${job.id}` : "Stage graph", job && origin(job)),
    ...stageGraph(view),
  );
  refill(parts.stages, heading("Stages"), ...stageTable(view));
  refill(parts.problems, heading("Errors and warnings"), problems);
  refill(parts.cost, heading("Cost by stage"), ...costTable(view));
  refill(parts.storage, heading("Storage"), storageTable(view));
  refill(parts.accumulators, heading("Accumulators"), accumulatorTable(view));
  parts.problems.hidden = !problems;
  // The reason for a failure is what its reader came for.
  parts.problems.classList.toggle(
    "first",
    report.jobs.some(({ status }) => status === "failed"),
  );
  timeline.update();
}

function followDriver(): void {
  const updates = new EventSource("/updates");
  updates.onmessage = ({ data }: MessageEvent<string>) => {
    const report = parse(data);
    if (!report.app.running) updates.close();
    // Redrawing would drop the text that the reader is about to copy.
    else if (getSelection()?.type === "Range") return;
    view.change(() => view.load(report));
  };
  // No reconnection: the next driver on this port would be another run.
  updates.onerror = () => {
    updates.close();
    view.change(() => (view.disconnected = true));
  };
}

parts.timeline.append(heading("Task timeline"), timeline.element);
const lastRow = el(
  "div",
  "columns",
  parts.cost,
  el("div", "stack", parts.storage, parts.accumulators),
);
const sections = [parts.jobs, parts.graph, parts.timeline, parts.stages, parts.problems, lastRow];
document.body.append(parts.masthead, el("main", "stack", parts.tiles, ...sections));
render();
if (view.report.app.running) followDriver();
