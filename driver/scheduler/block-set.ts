/** The stored objects of one shuffle stage or one cached RDD. It holds no lineage, so it can outlive it. */
export interface BlockSet {
  /** The present objects. Empty blocks have none. */
  keys(): string[];
  /** Marks a block for recomputation. False if that object has been replaced or lost already. */
  lose(key: string): boolean;
}
