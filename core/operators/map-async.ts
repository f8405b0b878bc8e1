import { portable } from "../closures/recipes";
import { Rows } from "../rows";

/** While one slow call holds up the order, this many results per slot may wait behind it. */
const BACKLOG_PER_SLOT = 8;

export const mapAsync = portable(
  "mapAsync",
  <T, U>(f: (record: T) => U | PromiseLike<U>, concurrency: number) =>
    (_index: number, rows: Rows<T>) =>
      new Rows(mapInOrder(rows, f, concurrency)),
);

async function* mapInOrder<T, U>(
  rows: Rows<T>,
  f: (record: T) => U | PromiseLike<U>,
  concurrency: number,
): AsyncGenerator<U[]> {
  const calls: { result?: [U] }[] = [];
  let running = 0;
  let failure: { error: unknown } | undefined;
  let wake = (): void => {};

  async function start(record: T): Promise<void> {
    const call: (typeof calls)[number] = {};
    calls.push(call);
    running++;
    try {
      call.result = [await f(record)];
    } catch (error) {
      failure ??= { error };
    }
    running--;
    wake();
  }

  async function* drainWhile(busy: () => boolean): AsyncGenerator<U[]> {
    while (!failure && busy()) {
      const unfinished = calls.findIndex((call) => !call.result);
      if (unfinished === 0) await new Promise<void>((resolve) => (wake = resolve));
      else yield calls.splice(0, unfinished < 0 ? calls.length : unfinished).flatMap(resultsOf);
    }
    if (failure) throw failure.error;
  }

  const resultsOf = (call: { result?: [U] }): U[] => call.result ?? [];
  const full = (): boolean =>
    running >= concurrency || calls.length >= concurrency * BACKLOG_PER_SLOT;
  try {
    for await (const batch of rows.batches()) {
      for (const record of batch) {
        if (failure || full()) yield* drainWhile(full);
        void start(record);
      }
    }
    yield* drainWhile(() => calls.length > 0);
  } finally {
    // Calls left running would print and add to accumulators during the worker's next task.
    while (running > 0) await new Promise<void>((resolve) => (wake = resolve));
  }
}
