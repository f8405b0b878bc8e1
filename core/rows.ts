/** Records move in non-empty arrays, so that the engine awaits per batch and never per record. */
export type Batches<T = unknown> = AsyncIterable<T[]>;

/** What a function over a whole partition may return. */
export type PartitionOutput<T> =
  Iterable<T> | AsyncIterable<T> | Promise<Iterable<T> | AsyncIterable<T>>;

/** The records of one partition. They can be read once, by record or by batch. */
export class Rows<T> implements AsyncIterable<T> {
  private readonly source: AsyncIterator<T[]>;
  private batch: T[] = [];
  private position = 0;

  constructor(batches: Batches<T>) {
    this.source = batches[Symbol.asyncIterator]();
  }

  /** The remaining records in arrays, which is far quicker than awaiting each record. */
  async *batches(): AsyncGenerator<T[], void> {
    while (this.position < this.batch.length || (await this.refill())) {
      const rest = this.position === 0 ? this.batch : this.batch.slice(this.position);
      this.batch = [];
      this.position = 0;
      yield rest;
    }
  }

  /** All the remaining records, which must fit in memory. */
  async toArray(): Promise<T[]> {
    const all: T[] = [];
    for await (const batch of this.batches()) for (const record of batch) all.push(record);
    return all;
  }

  [Symbol.asyncIterator](): AsyncIterator<T, undefined> {
    const take = (): IteratorResult<T> => ({
      done: false,
      value: this.batch[this.position++] as T,
    });
    return {
      next: () =>
        this.position < this.batch.length
          ? Promise.resolve(take())
          : this.refill().then((more) => (more ? take() : { done: true, value: undefined })),
    };
  }

  /** Stops reading early. The engine does this when a partition's function ends. */
  async close(): Promise<void> {
    await this.source.return?.();
  }

  private async refill(): Promise<boolean> {
    for (;;) {
      const next = await this.source.next();
      if (next.done) return false;
      this.batch = next.value;
      this.position = 0;
      if (this.batch.length > 0) return true;
    }
  }
}
