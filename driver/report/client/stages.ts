import type { StageRecord } from "../report-format";
import {
  describeSkew,
  formatBytes,
  formatCount,
  formatDuration,
  formatUsd,
  plural,
} from "../units";
import { badge, el, meter, note, origin, withTitle, type Child } from "./dom";
import { table, type Column } from "./table";
import type { View } from "./view";

const SPARK_BARS = 16;

/** Task times from quickest to slowest, so that a straggler shows as a spike at the end. */
function taskTimes(view: View, stage: StageRecord): Child {
  const times = (view.attemptsOfStage.get(stage.id) ?? [])
    .flatMap(({ status, metrics }) => (status === "won" && metrics ? [metrics.durationMs] : []))
    .sort((a, b) => a - b);
  if (times.length === 0) return undefined;
  const [median, longest] = [times[(times.length - 1) >> 1], times[times.length - 1]];
  const count = Math.min(SPARK_BARS, times.length);
  const bars = Array.from({ length: count }, (_, index) => {
    const bar = el("i");
    const time = times[Math.ceil(((index + 1) * times.length) / count) - 1];
    bar.style.height = `${Math.max(8, (100 * time) / (longest || 1))}%`;
    return bar;
  });
  const label = `${formatDuration(median)} / ${formatDuration(longest)}`;
  return el("span", "metered", el("span", "spark", ...bars), label);
}

function remarks({ status, runs, counts, skew }: StageRecord): HTMLElement {
  return el(
    "span",
    "badges",
    status !== "succeeded" && badge(status),
    skew && withTitle(badge("skewed"), describeSkew(skew)),
    runs > 1 && badge("retry", `ran ${runs} times`),
    counts.retries > 0 && badge("retry", plural(counts.retries, "retry", "retries")),
    counts.duplicates > 0 && badge("duplicate", plural(counts.duplicates, "duplicate")),
    counts.throttled > 0 && badge("throttled", `${formatCount(counts.throttled)} throttled`),
  );
}

function size(title: string, field: keyof StageRecord["totals"]): Column<StageRecord> {
  const cell = ({ totals }: StageRecord): Child =>
    totals[field] > 0 ? formatBytes(totals[field]) : el("span", "note", "–");
  return { title, numeric: true, cell };
}

export function stageTable(view: View): Child[] {
  const rows = view.report.stages.filter((stage) => stage.runs > 0);
  if (rows.length === 0) return [note("No stage has run.")];
  const took = (stage: StageRecord): string =>
    formatDuration(view.endOf(stage) - Number(stage.startMs));
  const columns: Column<StageRecord>[] = [
    {
      title: "Stage",
      cell: (stage) =>
        el("span", "metered", el("span", "id", `${stage.id}`), origin(stage), remarks(stage)),
    },
    { title: "Tasks", numeric: true, cell: (stage) => formatCount(stage.counts.won) },
    { title: "Took", numeric: true, cell: took },
    { title: "Task time, median / longest", cell: (stage) => taskTimes(view, stage) },
    size("Input", "inputBytes"),
    size("Shuffle read", "shuffleReadBytes"),
    size("Shuffle write", "shuffleWriteBytes"),
    size("Spill", "spilledBytes"),
    size("Peak memory", "peakMemoryBytes"),
  ];
  const skews = rows.flatMap(({ id, skew }) =>
    skew ? [`Stage ${id} is skewed: ${describeSkew(skew)}.`] : [],
  );
  return [table(view, { id: "stages", columns, rows }), ...skews.slice(0, 5).map(note)];
}

export function costTable(view: View): Child[] {
  const { cost, stages } = view.report;
  const rows = stages
    .filter((stage) => stage.runs > 0)
    .map((stage) => ({
      name: () => el("span", "metered", el("span", "id", `${stage.id}`), origin(stage)),
      usd: stage.cost.usd,
    }))
    .sort((a, b) => b.usd - a.usd);
  const driverUsd = Math.max(0, cost.usd - rows.reduce((sum, row) => sum + row.usd, 0));
  rows.push({ name: () => el("span", "note", "The driver's own requests"), usd: driverUsd });
  const share = (usd: number): HTMLElement =>
    el(
      "span",
      "metered",
      meter(usd / cost.usd, "cost"),
      `${Math.round((100 * usd) / cost.usd || 0)}%`,
    );
  return [
    table(view, {
      id: "cost",
      rows,
      columns: [
        { title: "Stage", cell: (row) => row.name() },
        { title: "Share", cell: (row) => share(row.usd) },
        { title: "Estimate", numeric: true, cell: (row) => formatUsd(row.usd) },
      ],
    }),
    note(
      `Function time ${formatUsd(cost.computeUsd)}, invocations ${formatUsd(cost.invocationsUsd)}, ` +
        `S3 requests ${formatUsd(cost.requestsUsd)}. Failed and duplicate attempts are included.`,
    ),
  ];
}
