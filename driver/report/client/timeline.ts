import { formatCount, plural } from "../units";
import { button, el, note, refill, type Child } from "./dom";
import { TimelineDrawing } from "./timeline-canvas";
import { describeMark, MARK_KINDS, marksOf, type Mark } from "./timeline-marks";
import type { View } from "./view";

const LEAST_DRAG_PIXELS = 6;
const LEAST_SPAN_MS = 1;

/** Every attempt as a bar. Pointing at one describes it, and dragging zooms. */
export class Timeline {
  private readonly legend = el("div", "legend");
  private readonly canvas = el("canvas");
  private readonly tooltip = el("div", "tooltip");
  private readonly selection = el("div", "selection");
  private readonly footnote = el("div");
  readonly element = el(
    "div",
    "timeline",
    this.legend,
    el("div", "plot", this.canvas, this.selection, this.tooltip),
    this.footnote,
  );

  private marks: readonly Mark[] = [];
  private lanes = 0;
  private zoom?: { from: number; to: number };
  private dragStart?: number;
  private drawing?: TimelineDrawing;

  constructor(private readonly view: View) {
    const { canvas } = this;
    canvas.role = "img";
    canvas.onpointerdown = (event) => {
      this.dragStart = event.offsetX;
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => this.point(event.offsetX, event.offsetY);
    canvas.onpointerup = (event) => this.release(event.offsetX);
    canvas.onpointerleave = canvas.onpointercancel = () => this.rest();
    this.rest();
    addEventListener("resize", () => this.draw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  update(): void {
    const { attempts, app, omittedAttempts } = this.view.report;
    ({ marks: this.marks, lanes: this.lanes } = marksOf(attempts, app.durationMs));
    this.canvas.ariaLabel = `${plural(attempts.length, "attempt")}, at most ${this.lanes} at once`;
    refill(
      this.footnote,
      omittedAttempts > 0 && note(`${plural(omittedAttempts, "later attempt")} not drawn.`),
    );
    this.draw();
  }

  private draw(): void {
    const { marks, lanes } = this;
    const { stages, app } = this.view.report;
    const now = app.durationMs;
    const { from, to } = this.zoom ?? { from: 0, to: Math.max(LEAST_SPAN_MS, now) };
    this.drawLegend();
    this.drawing = new TimelineDrawing(this.canvas, { marks, lanes, stages, now, from, to });
  }

  private drawLegend(): void {
    const { marks, zoom } = this;
    const key = (kind: string, label: string, has: (mark: Mark) => boolean | undefined): Child => {
      const count = marks.filter(has).length;
      return (
        count > 0 && el("span", "key", el("i", kind), `${label} `, el("b", "", formatCount(count)))
      );
    };
    const { job } = this.view;
    refill(
      this.legend,
      ...Object.entries(MARK_KINDS).map(([kind, label]) =>
        key(kind, label, (mark) => mark.kind === kind),
      ),
      key("cold", "cold start", (mark) => mark.attempt.metrics?.coldStart),
      el("span", "note spacer", "Drag to zoom"),
      job &&
        button("zoom-job", `Zoom to job ${job.id}`, () =>
          this.zoomTo(job.startMs, this.view.endOf(job)),
        ),
      zoom &&
        button("zoom-out", "Whole run", () => {
          this.zoom = undefined;
          this.draw();
        }),
    );
  }

  private zoomTo(from: number, to: number): void {
    this.zoom = { from, to: Math.max(to, from + LEAST_SPAN_MS) };
    this.draw();
  }

  private point(x: number, y: number): void {
    const { dragStart, selection, tooltip } = this;
    const mark = dragStart === undefined ? this.drawing?.markAt(x, y) : undefined;
    tooltip.hidden = !mark;
    selection.hidden = dragStart === undefined;
    if (dragStart !== undefined) {
      selection.style.left = `${Math.min(dragStart, x)}px`;
      selection.style.width = `${Math.abs(x - dragStart)}px`;
    }
    if (!mark) return;
    tooltip.replaceChildren(...describeMark(mark).map((line) => el("p", "", line)));
    const fits = x + 14 + tooltip.offsetWidth < this.canvas.clientWidth;
    tooltip.style.left = `${Math.max(0, fits ? x + 14 : x - 14 - tooltip.offsetWidth)}px`;
    tooltip.style.top = `${y + 14}px`;
  }

  private release(x: number): void {
    const { dragStart, drawing } = this;
    this.rest();
    if (!drawing || dragStart === undefined || Math.abs(x - dragStart) < LEAST_DRAG_PIXELS) return;
    this.zoomTo(
      drawing.timeAt(Math.max(0, Math.min(x, dragStart))),
      drawing.timeAt(Math.max(x, dragStart)),
    );
  }

  private rest(): void {
    this.dragStart = undefined;
    this.tooltip.hidden = this.selection.hidden = true;
  }
}
