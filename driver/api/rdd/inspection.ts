import { inspect } from "node:util";
import { DRIVER_ONLY } from "../../../core/closures/recipes";
import { KindlingError } from "../../../core/errors";
import type { Partitioner } from "../../../core/partitioner";
import { StorageLevel } from "../../../core/storage-level";
import { NO_NESTING } from "../../../core/task-api";
import { postOrder } from "../../scheduler/post-order";
import { refuse } from "../arguments";
import { dependenciesOf, describeLineage } from "../lineage/describe";
import { Later } from "../lineage/later";
import type { Step } from "../lineage/step";
import { requestCheckpoint } from "../operators/checkpoint";
import type { Call } from "../session";
import type { RDD } from "./rdd";

/** An RDD that another was made from. */
export interface Dependency {
  /** "shuffle" if records move between partitions through the store, which starts a new stage. */
  readonly kind: "narrow" | "shuffle";
  readonly rdd: RDD<unknown>;
}

/** The first layer of `RDD`: what it is, and whether it is kept. */
export abstract class Inspection {
  /** @internal */
  readonly step: Step;

  /** @internal */
  constructor(step: Step) {
    this.step = step;
  }

  /** Unique in its context. */
  get id(): number {
    return this.step.call.rddId;
  }

  /** The name given by `setName`. */
  get name(): string | undefined {
    return this.step.name;
  }

  /** Names this RDD in reports and in `toDebugString`. */
  setName(name: string): this {
    this.step.setName(String(name));
    return this;
  }

  /**
   * What placed the keys, or `null` if they may be anywhere. When its size comes from input files,
   * await `getNumPartitions()` before reading its `numPartitions`.
   */
  get partitioner(): Partitioner | null {
    return this.step.partitioner ?? null;
  }

  /** The RDDs that this one was made from. A source and a checkpointed RDD have none. */
  get dependencies(): Dependency[] {
    return dependenciesOf(this.step).flatMap(({ kind, parent: { rdd } }) =>
      rdd ? [{ kind, rdd }] : [],
    );
  }

  /** The number of partitions. It may list input files, but runs none of your functions. */
  async getNumPartitions(): Promise<number> {
    return this.step.count.get(this.call("getNumPartitions").signal);
  }

  /** The lineage, with partition counts, call sites and cache state. `+-` marks a shuffle. */
  async toDebugString(): Promise<string> {
    const counts = postOrder(this.step, (step) => step.parents).map((step) => step.count);
    const text = Later.after(counts, () => describeLineage(this.step));
    return text.get(this.call("toDebugString").signal);
  }

  /** The same as `persist(StorageLevel.MEMORY_ONLY)`. */
  cache(): this {
    return this.persist();
  }

  /** Keeps each partition once an action has computed it, so that later actions start from here. */
  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    const call = this.call("persist");
    if (!Object.hasOwn(StorageLevel, level)) refuse(call, "a member of StorageLevel", level);
    const present = this.step.storageLevel;
    if (present !== "NONE" && present !== level) {
      throw new KindlingError(
        `This RDD is already persisted as ${present}. Call unpersist() before choosing ${level}.`,
      );
    }
    this.step.setStorageLevel(level);
    return this;
  }

  /** Stops caching at once and deletes the cached blocks. Await it only to know that they are gone. */
  async unpersist(): Promise<this> {
    const { app } = this.call("unpersist").session;
    const { node } = this.step;
    this.step.setStorageLevel("NONE");
    if (node.isKnown) await app.unpersist(node.value);
    return this;
  }

  /** The level given to `persist`, or `StorageLevel.NONE`. */
  getStorageLevel(): StorageLevel {
    return this.step.storageLevel;
  }

  /** Has the next action that needs this RDD write it under `sc.setCheckpointDir` and cut its lineage. */
  checkpoint(): this {
    requestCheckpoint(this.call("checkpoint"), this.step);
    return this;
  }

  /** Whether the checkpoint has been written. */
  isCheckpointed(): boolean {
    return this.step.checkpointFile !== undefined;
  }

  /** The checkpoint's folder, which `sc.objectFile` can read, or `null` until it is written. */
  getCheckpointFile(): string | null {
    return this.step.checkpointFile ?? null;
  }

  toString(): string {
    const { operator, callSite } = this.step.call.origin;
    return `RDD[${this.id}] ${this.name ?? operator} at ${callSite}`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  /** @internal */
  get [DRIVER_ONLY](): string {
    return NO_NESTING;
  }

  /** @internal */
  protected call(operator: string): Call {
    return this.step.call.session.call(operator, this.id);
  }
}
