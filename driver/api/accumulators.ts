import { decodeValue } from "../../core/codec/value";
import { KindlingError } from "../../core/errors";
import { preview } from "../../core/preview";
import { AccumulatorV2, shareAccumulator } from "../../core/shared-variables/accumulator";
import type { App } from "../app/app";

const registered = new WeakSet<AccumulatorV2>();
// Unique in the process, so that one context's accumulator is never taken for another's.
let nextId = 0;

/** A context's accumulators, by id. */
export class Accumulators {
  private readonly entries = new Map<number, { accumulator: AccumulatorV2; name?: string }>();

  register(accumulator: AccumulatorV2, name: string | undefined): void {
    if (!(accumulator instanceof AccumulatorV2)) {
      throw new KindlingError(
        `register needs an instance of a subclass of AccumulatorV2, but got ${preview(accumulator)}.`,
      );
    }
    if (registered.has(accumulator)) {
      throw new KindlingError("This accumulator is registered already. Register each one once.");
    }
    shareAccumulator(accumulator, nextId);
    registered.add(accumulator);
    this.entries.set(nextId++, { accumulator, name });
  }

  /** Takes in the copies that a winning attempt added to. */
  merge(app: App, bytes: Buffer): void {
    const updates = decodeValue(bytes, app.shipping.classes) as [number, AccumulatorV2][];
    for (const [id, update] of updates) {
      const entry = this.entries.get(id);
      if (!entry)
        throw new KindlingError("A task added to an accumulator of another SparkContext.");
      const { accumulator, name } = entry;
      accumulator.merge(update);
      app.emit({
        kind: "accumulator-changed",
        id,
        name,
        preview: () => preview(accumulator.value),
      });
    }
  }
}
