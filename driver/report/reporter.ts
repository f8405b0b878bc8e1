import { KindlingError, messageOf } from "../../core/errors";
import type { RequestCounts } from "../../core/store/object-store";
import type { LogLevel, Settings } from "../app/settings";
import type { SchedulerEvent } from "../scheduler/events";
import { CostGuard } from "./cost-guard";
import { costLine } from "./cost-line";
import { Ledger } from "./ledger";
import type { OutputStream } from "./live-area";
import type { PageServer } from "./page-server";
import { Progress } from "./progress";
import type { Recorder } from "./recorder";
import type { Report } from "./report-format";
import { checkReportPaths } from "./report-paths";
import type { EventOf } from "./stage-tally";
import { oneLine, painterFor, withoutControls } from "./style";

export interface ReporterOptions {
  readonly appId: string;
  readonly settings: Settings;
  /** The size of the function that runs tasks, or would. */
  readonly memoryMb: number;
  readonly stdout: OutputStream;
  readonly stderr: OutputStream;
  readonly driverRequests: () => RequestCounts;
}

/** Turns the scheduler's events into all that a person sees of a run. */
export interface Reporter {
  readonly onEvent: (event: SchedulerEvent) => void;
  /** The `--max-cost` guard, asked before each invocation. Throws when the budget is used up. */
  readonly admit: () => "yes" | "wait";
  readonly setLogLevel: (level: LogLevel) => void;
  /** Writes the reports and the cost line, once. Synchronous, so that it can run in `process.exit`. */
  readonly finish: () => void;
  /** Finishes, and stops the web server. */
  readonly close: () => Promise<void>;
}

const LEVELS: readonly LogLevel[] = [
  "ALL",
  "TRACE",
  "DEBUG",
  "INFO",
  "WARN",
  "ERROR",
  "FATAL",
  "OFF",
];

export async function createReporter(options: ReporterOptions): Promise<Reporter> {
  const reporter = new RunReporter(options);
  await reporter.open();
  return reporter;
}

class RunReporter implements Reporter {
  private readonly reportPaths: readonly string[];
  private readonly ledger: Ledger;
  private readonly progress: Progress;
  private readonly guard?: CostGuard;
  private readonly showsCost: boolean;
  private recorder?: Recorder;
  private writeReport?: (path: string, report: Report) => void;
  private server?: PageServer;
  private level: LogLevel;
  private finished = false;

  constructor(private readonly options: ReporterOptions) {
    const { settings, memoryMb, stdout, stderr, driverRequests } = options;
    const { master, maxCostUsd: budgetUsd, taskTimeoutSeconds } = settings;
    this.reportPaths = checkReportPaths(settings.reports);
    this.level = settings.quiet || master.kind === "inline" ? "WARN" : "INFO";
    const onLambda = master.kind === "aws" || master.kind === "localstack";
    this.showsCost =
      settings.showCost || (!settings.quiet && (onLambda || budgetUsd !== undefined));

    this.ledger = new Ledger({ memoryMb, driverRequests, keepStages: this.wantsHistory });
    const showCost = this.showsCost;
    this.progress = new Progress(this.ledger, { stdout, stderr, showCost, budgetUsd });
    if (budgetUsd !== undefined) {
      this.guard = new CostGuard(this.ledger, { usd: budgetUsd, memoryMb, taskTimeoutSeconds });
    }
  }

  async open(): Promise<void> {
    if (!this.wantsHistory) return;
    const { Recorder } = await import("./recorder");
    const recorder = (this.recorder = new Recorder(this.ledger, this.options));
    this.writeReport = (await import("./report-files")).writeReport;
    if (!this.options.settings.ui) return;
    const { PageServer } = await import("./page-server");
    this.server = new PageServer(() => recorder.snapshot(true));
    this.say(`Web page: ${await this.server.listen()}`);
  }

  readonly onEvent = (event: SchedulerEvent): void => {
    const stage = this.ledger.apply(event);
    this.recorder?.record(event, stage);
    if (event.kind === "printed") this.options[event.printed.stream].write(event.printed.text);
    else if (event.kind === "warning") this.warn(event.message);
    else if (event.kind === "task-ended") this.logAttempt(event);
    else if (event.kind === "stage-started" && this.showsProgress) this.progress.follow();
    else if (event.kind === "stage-ended" && stage && this.showsProgress) {
      this.progress.stageEnded(stage);
    }
  };

  readonly admit = (): "yes" | "wait" => this.guard?.admit() ?? "yes";

  readonly setLogLevel = (level: LogLevel): void => {
    // The person who passed --quiet outranks the script.
    const tooLoud = this.options.settings.quiet && LEVELS.indexOf(level) < LEVELS.indexOf("WARN");
    this.level = tooLoud ? "WARN" : level;
    if (this.showsProgress) this.progress.follow();
    else this.progress.stop();
  };

  readonly finish = (): void => {
    if (this.finished) return;
    this.finished = true;
    this.progress.stop();
    try {
      if (this.recorder) this.writeReports(this.recorder.snapshot(false));
    } finally {
      if (this.showsCost) this.say(costLine(this.ledger, this.options.settings.master));
    }
  };

  readonly close = async (): Promise<void> => {
    const { server, recorder } = this;
    this.server = undefined;
    try {
      this.finish();
    } finally {
      if (server && recorder) await server.close(recorder.snapshot(false));
    }
  };

  private get wantsHistory(): boolean {
    return this.reportPaths.length > 0 || this.options.settings.ui;
  }

  private get showsProgress(): boolean {
    return !this.finished && this.shows("INFO");
  }

  private shows(level: LogLevel): boolean {
    return LEVELS.indexOf(level) >= LEVELS.indexOf(this.level);
  }

  private warn(message: string): void {
    if (!this.shows("WARN")) return;
    const paint = painterFor(this.options.stderr);
    this.say(`${paint("yellow", "Warning:")} ${withoutControls(message)}`);
  }

  private logAttempt(event: EventOf<"task-ended">): void {
    if (!this.shows("DEBUG")) return;
    const { stageId, partition, attempt, status, error } = event;
    const outcome = error ? `${status}: ${oneLine(error)}` : status;
    this.say(`Stage ${stageId}, partition ${partition}, attempt ${attempt} ${outcome}`);
  }

  /** Tries every file before it reports a failure. */
  private writeReports(report: Report): void {
    const failures: string[] = [];
    for (const path of this.reportPaths) {
      try {
        this.writeReport?.(path, report);
        if (this.shows("INFO")) this.say(`Report: ${path}`);
      } catch (error) {
        failures.push(messageOf(error));
      }
    }
    if (failures.length > 0) throw new KindlingError(failures.join("\n"));
  }

  private say(line: string): void {
    this.options.stderr.write(`${line}\n`);
  }
}
