import type { Report } from "../report-format";
import {
  formatAmount,
  formatBytes,
  formatCount,
  formatDuration,
  formatUsd,
  plural,
} from "../units";
import { badge, el, svg, type Child } from "./dom";
import type { View } from "./view";

const FLAME =
  "M13 1c1 5 7 8 7 14a8 8 0 0 1-16 0c0-3 2-5 3-7 1 1 1 3 2 3 1-3 1-7 4-10zm-1 12c-1 2-3 3-3 5a3 3 0 0 0 6 0c0-2-2-3-3-5z";

function statusOf({ report, disconnected }: View): string {
  if (report.app.running) return disconnected ? "disconnected" : "running";
  const statuses = new Set(report.jobs.map((job) => job.status));
  return statuses.has("failed") ? "failed" : statuses.has("cancelled") ? "cancelled" : "succeeded";
}

export function masthead(view: View): Child[] {
  const { app } = view.report;
  const flame = svg("svg", { viewBox: "0 0 24 24", class: "flame", "aria-hidden": "true" });
  flame.append(svg("path", { d: FLAME, "fill-rule": "evenodd" }));
  const facts = [
    app.master,
    `${formatCount(app.memoryMb)} MB a task`,
    new Date(app.startedAt).toLocaleString(),
  ];
  return [
    flame,
    el("h1", "", app.name),
    badge(statusOf(view)),
    el("p", "facts", facts.join("  ·  ")),
  ];
}

function tile(label: string, figure: string, detail: string): HTMLElement {
  return el("div", "tile", el("h2", "", label), el("p", "figure", figure), el("p", "note", detail));
}

export function tiles({ app, cost, jobs, stages }: Report): Child[] {
  const sum = (of: (stage: Report["stages"][number]) => number): number =>
    stages.reduce((total, stage) => total + of(stage), 0);
  const stagesRun = stages.filter((stage) => stage.runs > 0).length;
  const retries = plural(
    sum((stage) => stage.counts.retries),
    "retry",
    "retries",
  );
  const duplicates = plural(
    sum((stage) => stage.counts.duplicates),
    "duplicate",
  );
  const budget = cost.budgetUsd === undefined ? "" : ` of a ${formatUsd(cost.budgetUsd)} budget`;
  return [
    tile(
      "Time",
      formatDuration(app.durationMs),
      `${plural(jobs.length, "job")}, ${plural(stagesRun, "stage")}`,
    ),
    tile("Tasks", formatCount(sum((stage) => stage.counts.won)), `${retries}, ${duplicates}`),
    tile(
      "Shuffled",
      formatBytes(sum((stage) => stage.totals.shuffleWriteBytes)),
      `${formatBytes(sum((stage) => stage.totals.inputBytes))} input, ` +
        `${formatBytes(sum((stage) => stage.totals.spilledBytes))} spilled`,
    ),
    tile(
      "GB-seconds",
      formatAmount(cost.gbSeconds),
      plural(cost.requests.reads + cost.requests.writes, "S3 request"),
    ),
    tile(
      app.master === "aws" ? "Cost" : "Cost if run on AWS",
      formatUsd(cost.usd),
      `estimate${budget}`,
    ),
  ];
}
