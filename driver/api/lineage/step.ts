import type { Partitioner } from "../../../core/partitioner";
import type { Computation, Persistence, PlanNode } from "../../../core/plan";
import type { StorageLevel } from "../../../core/storage-level";
import type { ReadPlan } from "../../files/plan-read";
import type { RDD } from "../rdd/rdd";
import type { Call } from "../session";
import type { Cargo } from "./capture";
import { Later } from "./later";

/** How a step's records come about. A checkpoint replaces it, which frees the earlier steps. */
export interface Derivation {
  readonly parents: readonly Step[];
  /** False once it is known that the parent already has the partitioner that this step asks for. */
  readonly shuffles?: () => boolean;
  readonly readPlan?: Later<ReadPlan>;
}

/** What the first action on a step must copy before it awaits anything. */
export interface Uncaptured {
  readonly cargo: readonly Cargo[];
  readonly snapshot?: () => void;
}

export interface StepDefinition extends Derivation, Partial<Uncaptured> {
  readonly count: Later<number>;
  readonly partitioner?: Partitioner;
  /** What `build` reads, besides the count and the parents' nodes. */
  readonly needs?: readonly Later<unknown>[];
  build(parents: readonly PlanNode[]): Computation;
}

/**
 * A plan node in the making. An RDD is one step or a few. Its partition count may take a listing of
 * files, and its node may take jobs too, so both are worked out only when something asks.
 */
export class Step {
  readonly count: Later<number>;
  readonly partitioner: Partitioner | undefined;
  readonly node: Later<PlanNode>;
  derivation: Derivation;
  uncaptured: Uncaptured | undefined;
  storageLevel: StorageLevel = "NONE";
  name: string | undefined;
  checkpointFile: string | undefined;
  /** The RDD whose last step this is. */
  rdd: RDD<unknown> | undefined;

  constructor(
    readonly call: Call,
    definition: StepDefinition,
  ) {
    const { parents, shuffles, readPlan, count, cargo = [], snapshot, needs = [] } = definition;
    this.count = count;
    this.partitioner = definition.partitioner;
    this.derivation = { parents, shuffles, readPlan };
    this.uncaptured = { cargo, snapshot };
    this.node = Later.after([...parents.map((parent) => parent.node), count, ...needs], () => ({
      ...call.origin,
      id: call.session.nextId("node"),
      rddId: call.rddId,
      numPartitions: count.value,
      computation: definition.build(parents.map((parent) => parent.node.value)),
      persistence: persistenceOf(this.storageLevel),
      name: this.name,
    }));
  }

  get parents(): readonly Step[] {
    return this.derivation.parents;
  }

  get shuffles(): boolean {
    return this.derivation.shuffles?.() ?? false;
  }

  setStorageLevel(level: StorageLevel): void {
    this.storageLevel = level;
    if (this.node.isKnown) this.node.value.persistence = persistenceOf(level);
  }

  setName(name: string): void {
    this.name = name;
    if (this.node.isKnown) this.node.value.name = name;
  }
}

function persistenceOf(level: StorageLevel): Persistence {
  if (level === "NONE") return "none";
  return level.startsWith("DISK_ONLY") ? "store" : "memory";
}
