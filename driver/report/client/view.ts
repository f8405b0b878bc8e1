import type { AttemptRecord, JobRecord, Report, StageRecord } from "../report-format";

/** A report, its indexes, and the reader's choices, which outlive live updates. */
export class View {
  readonly rowLimits = new Map<string, number>();
  chosenJobId?: number;
  /** The driver went away without a last update. */
  disconnected = false;
  stages = new Map<number, StageRecord>();
  attemptsOfStage = new Map<number, AttemptRecord[]>();

  constructor(
    public report: Report,
    private readonly render: () => void,
  ) {
    this.load(report);
  }

  load(report: Report): void {
    this.report = report;
    this.stages = new Map(report.stages.map((stage) => [stage.id, stage]));
    this.attemptsOfStage = new Map(report.stages.map((stage) => [stage.id, []]));
    for (const attempt of report.attempts) this.attemptsOfStage.get(attempt.stageId)?.push(attempt);
  }

  change(edit: () => void): void {
    edit();
    this.render();
  }

  /** The reader's choice, or else the job most worth a look: running, failed, or with most stages. */
  get job(): JobRecord | undefined {
    const { jobs } = this.report;
    return (
      jobs.find((job) => job.id === this.chosenJobId) ??
      jobs.find((job) => job.status === "running") ??
      jobs.findLast((job) => job.status === "failed") ??
      jobs.toSorted((a, b) => b.stages.length - a.stages.length).at(0)
    );
  }

  /** What has not ended runs to the present. */
  endOf({ endMs }: { readonly endMs?: number }): number {
    return endMs ?? this.report.app.durationMs;
  }
}
