import type { PlanNode } from "../../core/plan";
import type { CachedBlock } from "../../core/task";
import type { BlockSet } from "./block-set";
import type { EventBody } from "./events";

/** The blocks of one persisted node. */
export class CachedBlocks implements BlockSet {
  /** Goes up at each `clear`, so that tasks in flight cannot bring an unpersisted cache back. */
  generation = 0;
  bytes = 0;
  private readonly present = new Map<number, CachedBlock>();
  /** The digest that each lost block had. */
  private readonly lost = new Map<number, string>();
  private readonly writes = new Map<number, number>();
  private label: { rddId: number; numPartitions: number; name?: string; inMemory: boolean };

  constructor(node: PlanNode) {
    this.label = labelOf(node);
  }

  get partitions(): number {
    return this.present.size;
  }

  get(partition: number): CachedBlock | undefined {
    return this.present.get(partition);
  }

  isLost(partition: number): boolean {
    return this.lost.has(partition);
  }

  lostPartitions(): number[] {
    return [...this.lost.keys()];
  }

  /** Counted per block, because different tasks of one stage can write the same one. */
  nextAttempt(partition: number): number {
    const attempt = this.writes.get(partition) ?? 0;
    this.writes.set(partition, attempt + 1);
    return attempt;
  }

  contradicts(partition: number, digest: string): boolean {
    return this.isLost(partition) && this.lost.get(partition) !== digest;
  }

  record(node: PlanNode, partition: number, block: CachedBlock): void {
    this.label = labelOf(node);
    this.lost.delete(partition);
    this.present.set(partition, block);
    this.bytes += block.bytes;
  }

  keys(): string[] {
    return [...this.present.values()].filter(({ bytes }) => bytes > 0).map(({ key }) => key);
  }

  lose(key: string): boolean {
    const partition = parseInt(key.slice(key.lastIndexOf("/") + 1), 10);
    const block = this.present.get(partition);
    if (block?.key !== key) return false;
    this.present.delete(partition);
    this.lost.set(partition, block.digest);
    this.bytes -= block.bytes;
    return true;
  }

  /** Forgets every block, and gives the keys to delete. */
  clear(): string[] {
    const keys = this.keys();
    this.present.clear();
    this.lost.clear();
    this.bytes = 0;
    this.generation++;
    return keys;
  }

  changedEvent(): EventBody {
    return { kind: "cache-changed", ...this.label, partitions: this.partitions, bytes: this.bytes };
  }
}

function labelOf({ rddId, numPartitions, name, persistence }: PlanNode): CachedBlocks["label"] {
  return { rddId, numPartitions, name, inMemory: persistence === "memory" };
}
