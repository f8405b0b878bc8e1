import type { Slot } from "../../../core/plan";
import { postOrder } from "../../scheduler/post-order";
import type { Call } from "../session";
import type { Step } from "./step";

/** A value, most often a function, that tasks need. It is copied once and then stays fixed. */
export class Cargo {
  private captured: Slot | undefined;

  constructor(
    private readonly call: Call,
    private value: unknown,
  ) {}

  /** Copies values together, so that what they share stays shared. */
  static capture(cargo: readonly Cargo[]): void {
    const waiting = [...new Set(cargo)].filter((item) => !item.captured);
    if (waiting.length === 0) return;
    const capture = waiting[0].call.session.app.shipping.capture(
      waiting.map(({ value, call }) => ({ value, origin: call.origin })),
    );
    waiting.forEach((item, index) => {
      item.captured = { capture, index };
      item.value = undefined;
    });
  }

  /** Captures the value alone, if no action has captured it. */
  slot(): Slot {
    Cargo.capture([this]);
    return this.captured as Slot;
  }
}

/**
 * Copies all that the lineage needs and no earlier action has copied. There is one capture per
 * stage, so a stage's functions share their variables and do not load an earlier stage's data.
 */
export function captureLineage(target: Step): void {
  const steps = postOrder(target, (step) => (step.uncaptured ? step.parents : [])).filter(
    (step) => step.uncaptured,
  );

  const stageOf = new Map<Step, Cargo[]>();
  for (const step of steps.toReversed()) {
    // A shuffle's functions run on its map side, and later jobs may start from a cached step.
    const endsStage = step.shuffles || step.storageLevel !== "NONE";
    const stage = (!endsStage && stageOf.get(step)) || [];
    stageOf.set(step, stage);
    for (const parent of step.parents) if (!stageOf.has(parent)) stageOf.set(parent, stage);
  }
  for (const step of steps) {
    step.uncaptured?.snapshot?.();
    stageOf.get(step)?.push(...(step.uncaptured?.cargo ?? []));
  }
  for (const stage of new Set(steps.map((step) => stageOf.get(step) ?? []))) Cargo.capture(stage);
  for (const step of steps) step.uncaptured = undefined;
}
