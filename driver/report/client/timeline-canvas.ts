import type { StageRecord } from "../report-format";
import { formatCount } from "../units";
import { MARK_KINDS, type Mark } from "./timeline-marks";

const AXIS_HEIGHT = 22;
const STAGE_ROW_HEIGHT = 20;
const MOST_STAGE_ROWS = 4;
const TALLEST_LANE = 20;
const MOST_LANES_HEIGHT = 360;
/** The least width and height of a failure, retry or duplicate. */
const RARE_MARK_PIXELS = 3;

export interface Scene {
  readonly marks: readonly Mark[];
  readonly lanes: number;
  readonly stages: readonly StageRecord[];
  readonly now: number;
  readonly from: number;
  readonly to: number;
}

/** Draws a scene once, and maps between its pixels and times. A canvas stays quick at any count. */
export class TimelineDrawing {
  private readonly width: number;
  private readonly laneHeight: number;
  private readonly lanesTop: number;
  private readonly colours: CSSStyleDeclaration;

  constructor(
    canvas: HTMLCanvasElement,
    private readonly scene: Scene,
  ) {
    const stageRows = this.stageRows();
    this.width = canvas.clientWidth;
    this.laneHeight = Math.min(TALLEST_LANE, MOST_LANES_HEIGHT / Math.max(1, scene.lanes));
    this.lanesTop = AXIS_HEIGHT + stageRows.length * STAGE_ROW_HEIGHT + 6;
    this.colours = getComputedStyle(canvas);
    const height = Math.ceil(this.lanesTop + scene.lanes * this.laneHeight) + RARE_MARK_PIXELS;
    canvas.style.height = `${height}px`;
    canvas.width = this.width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;

    const pen = canvas.getContext("2d");
    if (!pen) return;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `11px ${this.colours.fontFamily}`;
    pen.textBaseline = "middle";
    this.drawAxis(pen, height);
    stageRows.forEach((row, index) =>
      this.drawStages(pen, row, AXIS_HEIGHT + index * STAGE_ROW_HEIGHT),
    );
    this.drawMarks(pen);
  }

  timeAt(x: number): number {
    const { from, to } = this.scene;
    return from + (x / this.width) * (to - from);
  }

  /** The nearest mark within a few pixels, since a mark can be thinner than one. */
  markAt(x: number, y: number): Mark | undefined {
    let nearest: Mark | undefined;
    let least = 4;
    for (const mark of this.scene.marks) {
      const top = this.lanesTop + mark.lane * this.laneHeight;
      const across = Math.max(0, this.xOf(mark.start) - x, x - this.xOf(mark.end));
      const distance = across + Math.max(0, top - y, y - top - this.laneHeight);
      if (distance < least) [nearest, least] = [mark, distance];
    }
    return nearest;
  }

  private xOf(time: number): number {
    const { from, to } = this.scene;
    return ((time - from) / (to - from)) * this.width;
  }

  private colour(name: string): string {
    return this.colours.getPropertyValue(`--${name}`);
  }

  /** Stages that overlap go on separate rows. */
  private stageRows(): StageRecord[][] {
    const { stages, now } = this.scene;
    const rows: StageRecord[][] = [];
    const started = stages.filter((stage) => stage.startMs !== undefined);
    for (const stage of started.toSorted((a, b) => Number(a.startMs) - Number(b.startMs))) {
      const free = rows.find((row) => (row[row.length - 1].endMs ?? now) <= Number(stage.startMs));
      if (free) free.push(stage);
      else if (rows.length < MOST_STAGE_ROWS) rows.push([stage]);
    }
    return rows;
  }

  private drawAxis(pen: CanvasRenderingContext2D, height: number): void {
    const { from, to } = this.scene;
    const rough = ((to - from) * 90) / Math.max(1, this.width);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * ([1, 2, 5].find((multiple) => multiple * power >= rough) ?? 10);
    const decimals = Math.max(0, 3 - Math.floor(Math.log10(step)));
    for (let time = Math.ceil(from / step) * step; time <= to; time += step) {
      const x = Math.round(this.xOf(time));
      pen.fillStyle = this.colour("line");
      pen.fillRect(x, 2, 1, height);
      pen.fillStyle = this.colour("muted");
      const label = `${decimals > 0 ? (time / 1000).toFixed(decimals) : formatCount(time / 1000)} s`;
      if (x + 5 + pen.measureText(label).width < this.width) pen.fillText(label, x + 5, 9);
    }
  }

  private drawStages(
    pen: CanvasRenderingContext2D,
    row: readonly StageRecord[],
    top: number,
  ): void {
    for (const { id, operator, startMs = 0, endMs = this.scene.now } of row) {
      const left = Math.max(0, this.xOf(startMs));
      const width = Math.min(this.width, this.xOf(endMs)) - left;
      if (width <= 0) continue;
      pen.fillStyle = this.colour("band");
      pen.fillRect(left, top, Math.max(1, width - 1), STAGE_ROW_HEIGHT - 2);
      const labels = [`Stage ${id} · ${operator}`, `Stage ${id}`, `${id}`];
      const label = labels.find((text) => pen.measureText(text).width < width - 10);
      pen.fillStyle = this.colour("text");
      if (label) pen.fillText(label, left + 5, top + STAGE_ROW_HEIGHT / 2);
    }
  }

  private drawMarks(pen: CanvasRenderingContext2D): void {
    const { marks, from, to } = this.scene;
    const visible = marks.filter((mark) => mark.end >= from && mark.start <= to);
    const gap = this.laneHeight >= 4 ? Math.min(3, this.laneHeight / 4) : 0;
    const draw = (
      colour: string,
      some: readonly Mark[],
      least: number,
      widest = Infinity,
    ): void => {
      pen.fillStyle = this.colour(colour);
      const height = Math.max(least, this.laneHeight - gap);
      for (const { start, end, lane } of some) {
        const left = Math.min(this.xOf(start), this.width - least);
        const width = Math.min(widest, Math.max(1, least, this.xOf(end) - left - 1));
        pen.fillRect(left, this.lanesTop + lane * this.laneHeight, width, height);
      }
    };
    for (const kind of Object.keys(MARK_KINDS)) {
      const ordinary = kind === "finished" || kind === "running";
      draw(
        kind,
        visible.filter((mark) => mark.kind === kind),
        ordinary ? 0 : RARE_MARK_PIXELS,
      );
    }
    draw(
      "cold",
      visible.filter((mark) => mark.attempt.metrics?.coldStart),
      1,
      5,
    );
  }
}
