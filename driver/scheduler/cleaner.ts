import { forceCollection } from "../../core/force-collection";
import type { ObjectStore } from "../../core/store/object-store";
import type { CancelTimer, Clock } from "./clock";

const LEAST_COLLECTION_INTERVAL_MS = 2000;
/** Forced collections take at most one part in this many of the driver's time. */
const COLLECTION_SHARE = 200;

/** Deletes intermediate objects in the background, unless they are to be kept. */
export class Cleaner {
  private readonly registry = new FinalizationRegistry<() => string[]>((dispose) => {
    this.watched--;
    if (!this.closed) this.discard(dispose());
  });
  private watched = 0;
  private doomed: string[] = [];
  private deleting: Promise<void> | undefined;
  private intervalMs = LEAST_COLLECTION_INTERVAL_MS;
  private cancelCollection: CancelTimer | undefined;
  private closed = false;

  constructor(
    private readonly store: ObjectStore,
    private readonly clock: Clock,
    private readonly keep: boolean,
    private readonly collectGarbage: () => void = forceCollection,
  ) {}

  discard(keys: readonly string[]): void {
    if (this.keep || keys.length === 0) return;
    for (const key of keys) this.doomed.push(key);
    this.deleting ??= this.deleteDoomed();
  }

  /** Discards the keys that `dispose` gives once `owner` is garbage. It must not refer to `owner`. */
  watch(owner: object, dispose: () => string[]): void {
    if (this.keep) return;
    this.watched++;
    this.registry.register(owner, dispose);
  }

  /** A driver allocates so little that terabytes of dead shuffles could wait hours for V8 to notice. */
  collectSoon(): void {
    if (this.cancelCollection || this.watched === 0 || this.closed) return;
    const collect = (): void => {
      this.cancelCollection = undefined;
      const start = this.clock.now();
      this.collectGarbage();
      const pauseMs = this.clock.now() - start;
      this.intervalMs = Math.max(LEAST_COLLECTION_INTERVAL_MS, pauseMs * COLLECTION_SHARE);
    };
    this.cancelCollection = this.clock.after(this.intervalMs, collect, "background");
  }

  async close(): Promise<void> {
    this.closed = true;
    this.cancelCollection?.();
    await this.deleting;
  }

  private async deleteDoomed(): Promise<void> {
    while (this.doomed.length > 0) {
      const keys = this.doomed;
      this.doomed = [];
      // What cannot be deleted now goes with the app's folder at exit, which reports its own failure.
      await this.store.delete(keys).catch(() => undefined);
    }
    this.deleting = undefined;
  }
}
