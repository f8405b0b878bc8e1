import type { Ledger } from "./ledger";
import { LiveArea, type OutputStream } from "./live-area";
import { barLines, endedLine, runningLine, skewLine } from "./stage-lines";
import type { StageTally } from "./stage-tally";
import { canRedraw, painterFor, type Paint } from "./style";
import { formatUsd, plural } from "./units";
import { usdOf } from "./usage";

const REDRAW_MS = 125;
const PIPED_UPDATE_MS = 10_000;
const MOST_STAGES_SHOWN = 8;
/** A stage this long leaves a line behind. In a log, so do the first few, however quick. */
const NOTABLE_MS = 2000;
const FIRST_STAGES_LOGGED = 10;

export interface ProgressOptions {
  readonly stdout: OutputStream;
  readonly stderr: OutputStream;
  readonly showCost: boolean;
  readonly budgetUsd?: number;
}

/** Bars on a terminal and sparse lines in a pipe. A timer does the drawing, so events stay cheap. */
export class Progress {
  private readonly area?: LiveArea;
  private readonly paint: Paint;
  private readonly hintedPlaces = new Set<string>();
  private stagesEnded = 0;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly ledger: Ledger,
    private readonly options: ProgressOptions,
  ) {
    const { stdout, stderr } = options;
    if (canRedraw(stderr)) this.area = new LiveArea(stderr, [stdout, stderr]);
    this.paint = painterFor(stderr);
  }

  /** Runs the timer for as long as some stage does. */
  follow(): void {
    if (this.running().length === 0) return this.stop();
    this.timer ??= setInterval(() => this.show(), this.area ? REDRAW_MS : PIPED_UPDATE_MS).unref();
  }

  stageEnded(stage: StageTally): void {
    this.follow();
    const now = this.ledger.now();
    const early = !this.area && this.stagesEnded++ < FIRST_STAGES_LOGGED;
    if (early || now - stage.run.startTime >= NOTABLE_MS) {
      this.say(this.paint("dim", endedLine(stage, now)));
    }
    // A loop runs the same line of the script many times, and one hint is enough.
    const place = `${stage.summary.operator} ${stage.summary.callSite}`;
    if (stage.skew && !this.hintedPlaces.has(place)) {
      this.hintedPlaces.add(place);
      this.say(`${this.paint("cyan", "Hint:")} ${skewLine(stage, stage.skew)}`);
    }
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    this.area?.erase();
  }

  private running(): StageTally[] {
    return [...this.ledger.active].filter((stage) => stage.status === "running");
  }

  private show(): void {
    const { columns, rows } = this.options.stderr;
    const now = this.ledger.now();
    const running = this.running();
    const shown = running.slice(0, Math.max(1, Math.min(MOST_STAGES_SHOWN, (rows || 24) - 3)));
    const footer = [
      running.length > shown.length && plural(running.length - shown.length, "more stage"),
      this.options.showCost && this.runningCost(),
    ].filter((part) => part !== false);

    const lines = this.area
      ? barLines(shown, now, columns || 80, this.paint)
      : shown.map((stage) => runningLine(stage, now));
    if (footer.length > 0) lines.push(this.paint("dim", footer.join("; ")));
    if (this.area) this.area.draw(lines);
    else this.say(lines.join("\n"));
  }

  private runningCost(): string {
    const { budgetUsd } = this.options;
    const budget = budgetUsd === undefined ? "" : ` of ${formatUsd(budgetUsd)}`;
    return `About ${formatUsd(usdOf(this.ledger.usage()))}${budget} so far`;
  }

  private say(line: string): void {
    this.options.stderr.write(`${line}\n`);
  }
}
