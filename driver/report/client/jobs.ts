import type { JobRecord } from "../report-format";
import { formatCount, formatDuration } from "../units";
import { badge, button, el, meter, note, origin, type Child } from "./dom";
import { table } from "./table";
import type { View } from "./view";

function tasksOf(view: View, job: JobRecord): HTMLElement {
  const skipped = new Set(job.skippedStages);
  const stages = job.stages.flatMap((id) => (skipped.has(id) ? [] : (view.stages.get(id) ?? [])));
  const done = stages.reduce((sum, stage) => sum + Math.min(stage.counts.won, stage.numTasks), 0);
  const all = stages.reduce((sum, stage) => sum + stage.numTasks, 0);
  const share = job.status === "succeeded" ? 1 : done / all;
  const label = share === 1 ? formatCount(done) : `${formatCount(done)} of ${formatCount(all)}`;
  return el("span", "metered", meter(share, job.status), label);
}

function stagesOf({ stages, skippedStages }: JobRecord): string {
  const skipped = skippedStages.length;
  return `${stages.length - skipped}${skipped > 0 ? ` (${skipped} skipped)` : ""}`;
}

export function jobTable(view: View): Child {
  const { jobs, app } = view.report;
  if (jobs.length === 0) return note("No action has run.");
  const chosen = view.job;
  return table(view, {
    id: "jobs",
    // While it runs, the newest jobs are the ones to watch.
    rows: app.running ? jobs.toReversed() : jobs,
    columns: [
      { title: "Job", cell: (job) => button(`job-${job.id}`, `Job ${job.id}`, () => undefined) },
      { title: "Action", cell: origin },
      { title: "Status", cell: (job) => badge(job.status) },
      { title: "Stages", cell: stagesOf },
      { title: "Tasks", cell: (job) => tasksOf(view, job) },
      { title: "Started at", numeric: true, cell: (job) => formatDuration(job.startMs) },
      {
        title: "Took",
        numeric: true,
        cell: (job) => formatDuration(view.endOf(job) - job.startMs),
      },
    ],
    decorate(row, job) {
      row.className = job === chosen ? "choice chosen" : "choice";
      row.onclick = () => view.change(() => (view.chosenJobId = job.id));
    },
  });
}
