import type { Skew } from "./report-format";
import type { StageTally } from "./stage-tally";
import { oneLine, type Paint } from "./style";
import { describeSkew, formatBytes, formatCount, formatDuration, plural } from "./units";

const BAR_CELLS = { least: 8, most: 28 };

function setbacks({ counts }: StageTally): string[] {
  return [
    counts.retries > 0 && plural(counts.retries, "retry", "retries"),
    counts.duplicates > 0 && plural(counts.duplicates, "duplicate"),
    counts.throttled > 0 && `${formatCount(counts.throttled)} throttled`,
  ].filter((part) => part !== false);
}

const fraction = ({ run }: StageTally): string =>
  `${formatCount(run.done)}/${formatCount(run.tasks)}`;

export function runningLine(stage: StageTally, now: number): string {
  const parts = [
    `${fraction(stage)} tasks after ${formatDuration(now - stage.run.startTime)}`,
    `${formatCount(stage.inFlight)} running`,
    ...setbacks(stage),
  ];
  return `${oneLine(stage.title)}: ${parts.join(", ")}`;
}

export function endedLine(stage: StageTally, now: number): string {
  const { run, totals } = stage;
  const time = formatDuration(now - run.startTime);
  const parts = [
    stage.status === "succeeded"
      ? `${plural(run.tasks, "task")} in ${time}`
      : `stopped at ${fraction(stage)} tasks after ${time}`,
    ...setbacks(stage),
  ];
  if (totals.shuffleWriteBytes > 0) parts.push(`${formatBytes(totals.shuffleWriteBytes)} shuffled`);
  if (totals.spilledBytes > 0) parts.push(`${formatBytes(totals.spilledBytes)} spilled`);
  return `${oneLine(stage.title)}: ${parts.join(", ")}`;
}

export function skewLine(stage: StageTally, skew: Skew): string {
  // A stage is named for the shuffle that it writes, but its skew comes from the one that it reads.
  const { nodes } = stage.summary;
  const own = new Set(nodes.map((node) => node.id));
  const reader = nodes.find((node) => node.parents.some((id) => !own.has(id)));
  const cure =
    reader && stage.totals.shuffleReadBytes > 0
      ? `Look for a hot key in ${reader.operator} at ${reader.callSite}, and filter or salt it.`
      : "Split the input more evenly, or repartition before the costly step.";
  return oneLine(`${stage.title} is skewed: ${describeSkew(skew)}. ${cure}`);
}

/** One bar per stage, in columns that line up. On a narrow terminal the names give way first. */
export function barLines(
  stages: readonly StageTally[],
  now: number,
  columns: number,
  paint: Paint,
): string[] {
  const rows = stages.map((stage) => ({
    stage,
    title: oneLine(stage.title),
    status: `${fraction(stage)}  ${formatDuration(now - stage.run.startTime)}`,
    trouble: setbacks(stage).join(", "),
  }));
  const widest = (width: (row: (typeof rows)[number]) => number): number =>
    Math.max(...rows.map(width));
  const room = columns - 7 - widest((row) => row.status.length + row.trouble.length);
  const longestTitle = widest((row) => row.title.length);
  const titleWidth = Math.max(9, Math.min(longestTitle, room - BAR_CELLS.least));
  const cells = Math.max(BAR_CELLS.least, Math.min(BAR_CELLS.most, room - titleWidth));

  return rows.map(({ stage, title, status, trouble }) => {
    const { done, tasks } = stage.run;
    const cellsFor = (count: number): number => Math.min(1, count / Math.max(1, tasks)) * cells;
    const full = Math.floor(cellsFor(done));
    const begun = Math.ceil(cellsFor(done + stage.inFlight));
    const bar =
      paint("green", "█".repeat(full)) +
      paint("cyan", "▒".repeat(begun - full)) +
      paint("dim", "·".repeat(cells - begun));
    const name = title.length > titleWidth ? `${title.slice(0, titleWidth - 1)}…` : title;
    const line = `${name.padEnd(titleWidth)}  ${bar}  ${status}`;
    return trouble ? `${line}  ${paint("yellow", trouble)}` : line;
  });
}
