import { portableClass } from "../closures/recipes";
import { KindlingError } from "../errors";
import { preview } from "../preview";
import { runningTask } from "../running-task";
import { AccumulatorV2 } from "./accumulator";

/** Sums numbers. */
export class DoubleAccumulator extends AccumulatorV2<number, number> {
  protected total = 0;
  protected additions = 0;

  isZero(): boolean {
    return this.additions === 0;
  }

  copy(): DoubleAccumulator {
    const copy = new DoubleAccumulator();
    copy.merge(this);
    return copy;
  }

  reset(): void {
    this.total = 0;
    this.additions = 0;
  }

  add(value: number): void {
    if (typeof value !== "number") {
      throw new KindlingError(`A double accumulator adds numbers, but got ${preview(value)}.`);
    }
    this.total += value;
    this.additions++;
  }

  merge(other: DoubleAccumulator): void {
    this.total += other.total;
    this.additions += other.additions;
  }

  get value(): number {
    return inDriver(this.total);
  }

  /** The same as `value`. */
  get sum(): number {
    return inDriver(this.total);
  }

  /** How many values were added. */
  get count(): number {
    return inDriver(this.additions);
  }

  /** The mean of the values added. */
  get avg(): number {
    return inDriver(this.total / this.additions);
  }
}

/** Sums whole numbers, exactly. */
export class LongAccumulator extends DoubleAccumulator {
  override copy(): LongAccumulator {
    const copy = new LongAccumulator();
    copy.merge(this);
    return copy;
  }

  override add(value: number): void {
    if (!Number.isSafeInteger(value)) {
      throw new KindlingError(
        `A long accumulator adds whole numbers, but got ${preview(value)}. ` +
          "Use sc.doubleAccumulator() for fractions.",
      );
    }
    this.total = exact(this.total + value);
    this.additions++;
  }

  override merge(other: DoubleAccumulator): void {
    super.merge(other);
    exact(this.total);
  }
}

/** Gathers values in an array, in the order in which their tasks finish. */
export class CollectionAccumulator<T> extends AccumulatorV2<T, T[]> {
  private items: T[] = [];

  isZero(): boolean {
    return this.items.length === 0;
  }

  copy(): CollectionAccumulator<T> {
    const copy = new CollectionAccumulator<T>();
    copy.merge(this);
    return copy;
  }

  reset(): void {
    this.items = [];
  }

  add(value: T): void {
    this.items.push(value);
  }

  merge(other: CollectionAccumulator<T>): void {
    for (const item of other.items.slice()) this.items.push(item);
  }

  get value(): T[] {
    return this.items.slice();
  }
}

function inDriver(figure: number): number {
  if (!runningTask()) return figure;
  throw new KindlingError("A task cannot read an accumulator. Read it in the driver instead.");
}

function exact(total: number): number {
  if (Number.isSafeInteger(total)) return total;
  throw new KindlingError(
    "A long accumulator passed 2^53, beyond which a number is not exact. " +
      "Use sc.doubleAccumulator(), or subclass AccumulatorV2 to sum bigints.",
  );
}

portableClass("DoubleAccumulator", DoubleAccumulator);
portableClass("LongAccumulator", LongAccumulator);
portableClass("CollectionAccumulator", CollectionAccumulator);
