import { postOrder } from "../../scheduler/post-order";

type State<T> =
  | { readonly kind: "known"; readonly value: T }
  | {
      readonly kind: "pending";
      readonly needs: readonly Later<unknown>[];
      readonly compute: (signal: AbortSignal) => T | Promise<T>;
      attempt?: { readonly signal: AbortSignal; readonly done: Promise<void> };
    };

/**
 * A value that is computed when first asked for, such as a partition count that takes a listing of
 * files. Independent ones are computed at the same time, and a failed one is tried again next time.
 */
export class Later<T> {
  private constructor(private state: State<T>) {}

  static of<T>(value: T): Later<T> {
    return new Later({ kind: "known", value });
  }

  /** `compute` may read the `value` of all that it needs. */
  static after<T>(
    needs: readonly Later<unknown>[],
    compute: (signal: AbortSignal) => T | Promise<T>,
  ): Later<T> {
    return new Later({ kind: "pending", needs, compute });
  }

  /** Like `after`, but known at once if all that it needs is. */
  static derived<T>(needs: readonly Later<unknown>[], compute: () => T): Later<T> {
    return needs.every((need) => need.isKnown) ? Later.of(compute()) : Later.after(needs, compute);
  }

  get isKnown(): boolean {
    return this.state.kind === "known";
  }

  get value(): T {
    if (this.state.kind === "known") return this.state.value;
    throw new Error("A value was read before it was computed.");
  }

  /** `signal` is that of the asking action. Work that was begun for a cancelled one is begun again. */
  async get(signal: AbortSignal): Promise<T> {
    signal.throwIfAborted();
    for (const later of postOrder<Later<unknown>>(this, (item) => item.unstartedNeeds())) {
      later.start(signal);
    }
    await this.progress();
    return this.value;
  }

  private unstartedNeeds(): readonly Later<unknown>[] {
    const { state } = this;
    return state.kind === "pending" && !this.isRunning() ? state.needs : [];
  }

  private isRunning(): boolean {
    return this.state.kind === "pending" && this.state.attempt?.signal.aborted === false;
  }

  private progress(): Promise<void> | undefined {
    return this.state.kind === "pending" ? this.state.attempt?.done : undefined;
  }

  private start(signal: AbortSignal): void {
    const { state } = this;
    if (state.kind === "known" || this.isRunning()) return;
    const done = Promise.all(state.needs.flatMap((need) => need.progress() ?? []))
      .then(() => state.compute(signal))
      .then(
        (value) => {
          if (this.state === state) this.state = { kind: "known", value };
        },
        (error: unknown) => {
          if (state.attempt?.done === done) state.attempt = undefined;
          throw error;
        },
      );
    state.attempt = { signal, done };
  }
}
