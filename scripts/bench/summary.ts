import { formatBytes } from "../../driver/report/units";
import { EMPTY_TASKS, JOBS, SYSTEM_NAMES, SYSTEM_TITLES, type SystemName } from "./catalogue";
import type { Measurement } from "./measure";
import type { Result } from "./results";

type Measure = keyof Measurement;

const NONE = "–";
const LARGE_JOBS = JOBS.filter((job) => job.tables.length > 0).map((job) => job.name);

const seconds = (value: number): string => value.toFixed(value < 10 ? 2 : 1);
const times = (ratio: number): string => `${ratio.toFixed(2)}×`;
/** NaN stands for a figure that was not measured, and so spreads to all that is derived from it. */
const cell = (value: number, format: (value: number) => string): string =>
  Number.isNaN(value) ? NONE : format(value);

const SECTIONS: readonly [string, Measure, (value: number) => string][] = [
  ["Wall time of the whole process, in seconds", "wallSeconds", seconds],
  ["Wall time without start-up and shut-down, in seconds", "workWallSeconds", seconds],
  ["CPU time of the whole process tree, in seconds", "cpuSeconds", seconds],
  ["CPU time without start-up and shut-down, in seconds", "workCpuSeconds", seconds],
  ["Peak resident memory of the process tree", "peakBytes", formatBytes],
];

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

const geometricMean = (values: readonly number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = header.map((title, column) =>
    Math.max(3, title.length, ...rows.map((row) => row[column].length)),
  );
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((text, column) => (column ? text.padStart(widths[column]) : text.padEnd(widths[0]))).join(" | ")} |`;
  const rule = widths.map((width, column) => "-".repeat(width - 1) + (column ? ":" : "-"));
  return [header, rule, ...rows].map(line).join("\n");
}

/** Medians, ratios and targets as Markdown. */
export class Summary {
  private readonly jobs: string[];
  private readonly systems: SystemName[];

  constructor(private readonly results: readonly Result[]) {
    this.jobs = JOBS.map((job) => job.name).filter((job) => results.some((run) => run.job === job));
    this.systems = SYSTEM_NAMES.filter((system) => results.some((run) => run.system === system));
  }

  toMarkdown(): string {
    return [
      "Figures are medians. A ratio is the peer's figure over Kindling's, so above 1 Kindling is ahead.",
      ...SECTIONS.flatMap(([title, ...how]) => [`### ${title}`, this.comparison(...how)]),
      "### Inputs, runs and the range of whole-process wall times",
      this.spread(),
      "### Targets",
      this.targets(),
    ].join("\n\n");
  }

  private values(job: string, system: SystemName, measure: Measure): number[] {
    const runs = this.results.filter((run) => run.job === job && run.system === system);
    return runs.map((run) => run[measure]);
  }

  private ratio(job: string, peer: SystemName, measure: Measure = "wallSeconds"): number {
    return median(this.values(job, peer, measure)) / median(this.values(job, "kindling", measure));
  }

  private meanRatio(peer: SystemName, measure?: Measure): number {
    return geometricMean(LARGE_JOBS.map((job) => this.ratio(job, peer, measure)));
  }

  private comparison(measure: Measure, format: (value: number) => string): string {
    const { systems } = this;
    const peers = systems.includes("kindling") ? systems.slice(1) : [];
    const rows = this.jobs.map((job) => [
      job,
      ...systems.map((system) => cell(median(this.values(job, system, measure)), format)),
      ...peers.map((peer) => cell(this.ratio(job, peer, measure), times)),
    ]);
    const means = peers.map((peer) => cell(this.meanRatio(peer, measure), times));
    if (means.some((mean) => mean !== NONE)) {
      rows.push(["geometric mean of the first six", ...systems.map(() => ""), ...means]);
    }
    const titles = systems.map((system) => SYSTEM_TITLES[system]);
    return table(["job", ...titles, ...peers.map((peer) => `vs ${SYSTEM_TITLES[peer]}`)], rows);
  }

  private spread(): string {
    const rows = this.jobs.map((job) => {
      const bytes = this.results.find((run) => run.job === job)?.inputBytes;
      const ranges = this.systems.map((system) => {
        const walls = this.values(job, system, "wallSeconds");
        if (walls.length < 2) return walls.length === 1 ? "1 run" : NONE;
        return `${walls.length} runs, ${seconds(Math.min(...walls))} to ${seconds(Math.max(...walls))}`;
      });
      return [job, bytes ? formatBytes(bytes) : NONE, ...ranges];
    });
    return table(["job", "input", ...this.systems.map((system) => SYSTEM_TITLES[system])], rows);
  }

  private targets(): string {
    const verdict = (value: number, met: boolean): string =>
      Number.isNaN(value) ? "not measured" : met ? "met" : "missed";
    const atLeast = (what: string, value: number, target: number): string[] => [
      what,
      `at least ${target}×`,
      cell(value, times),
      verdict(value, value >= target),
    ];
    const shareAtMost = (job: string, peer: SystemName, target: number): string[] => {
      const share = 1 / this.ratio(job, peer);
      const what = `${job}: share of ${SYSTEM_TITLES[peer]}'s wall time`;
      const shown = cell(share, (value) => value.toFixed(3));
      return [what, `at most ${target}`, shown, verdict(share, share <= target)];
    };
    const perTask = (system: SystemName): number =>
      (median(this.values("empty-tasks", system, "workWallSeconds")) * 1000) / EMPTY_TASKS;
    const [ours, theirs] = [perTask("kindling"), perTask("spark")];
    const ms = (value: number): string => `${value.toFixed(2)} ms`;
    const worst = Math.min(...LARGE_JOBS.map((job) => this.ratio(job, "spark")));

    return table(
      ["measure", "target", "result", "verdict"],
      [
        atLeast("speed against JVM Spark, geometric mean", this.meanRatio("spark"), 1.5),
        atLeast("speed against JVM Spark, worst job", worst, 1),
        atLeast("speed against PySpark, geometric mean", this.meanRatio("pyspark"), 4),
        shareAtMost("word-count", "node", 0.75),
        shareAtMost("log-filter", "node", 0.75),
        shareAtMost("tiny", "spark", 0.1),
        [
          "time per empty task on warm workers",
          `under JVM Spark's ${cell(theirs, ms)}`,
          cell(ours, ms),
          verdict(ours / theirs, ours < theirs),
        ],
      ],
    );
  }
}
