import { Rows } from "../rows";

/** A function over one whole partition, as a "partitions" operation calls it. */
export type PartitionFunction<T, U> = (index: number, rows: Rows<T>) => Rows<U> | Promise<U[]>;

export const BATCH_SIZE = 1024;

/** Turns each batch into another, awaiting per batch and never per record. */
export function batchwise<T, U>(rows: Rows<T>, transform: (batch: T[]) => U[]): Rows<U> {
  return new Rows(transformed(rows, transform));
}

async function* transformed<T, U>(
  rows: Rows<T>,
  transform: (batch: T[]) => U[],
): AsyncGenerator<U[]> {
  for await (const batch of rows.batches()) yield transform(batch);
}
