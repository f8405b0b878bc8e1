import { portable, travelsAs } from "../closures/recipes";
import { KindlingError } from "../errors";
import type { Payload } from "../plan";
import { runningTask } from "../running-task";

/** What only the driver has of a broadcast. */
interface Original<T> {
  value: T | undefined;
  readonly payload: { -readonly [Field in keyof Payload]: Payload[Field] };
  /** What tasks of the inline master see, since they hold the driver's very handle. */
  inlineCopy?: [T];
  decode(): T;
  release(): Promise<void>;
}

/** A read-only value that is stored once, and fetched once by each worker whose tasks use it. */
export class Broadcast<T> {
  readonly #original: Original<T> | undefined;

  /** Call `sc.broadcast(value)` instead. */
  constructor(
    readonly id: string,
    original?: Original<T>,
  ) {
    this.#original = original;
    travelsAs(this, () => ({ name: "broadcast", args: [id], needs: this.#alive().payload }));
  }

  /** The value. The tasks of a worker share one copy, so they must not change it. */
  get value(): T {
    const task = runningTask();
    if (task && !this.#original) return task.broadcast(this.id) as T;
    const original = this.#alive();
    return task ? (original.inlineCopy ??= [original.decode()])[0] : (original.value as T);
  }

  /** Deletes the stored copy. It is stored again if a later task needs it. */
  async unpersist(): Promise<void> {
    await this.#inDriver().release();
  }

  /** Deletes the value for good. Any later use is an error. */
  destroy(): Promise<void> {
    const original = this.#inDriver();
    original.value = original.inlineCopy = undefined;
    original.payload.destroyed = true;
    return original.release().then(() => {
      // The lineage of an iterative job refers to every round's payload.
      original.payload.bytes = Buffer.alloc(0);
    });
  }

  #inDriver(): Original<T> {
    if (!runningTask()) return this.#alive();
    throw new KindlingError("A task can only read a broadcast's value. Manage it in the driver.");
  }

  #alive(): Original<T> {
    if (this.#original && !this.#original.payload.destroyed) return this.#original;
    throw new KindlingError(
      "A broadcast was used after it was destroyed. " +
        "Call destroy() after its last use, or unpersist(), which keeps it usable.",
    );
  }
}

portable("broadcast", (id: string) => new Broadcast(id));
