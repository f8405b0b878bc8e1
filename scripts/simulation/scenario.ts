import { deepStrictEqual, ok } from "node:assert/strict";
import { messageOf } from "../../core/errors";
import type { Computation, Payload, PlanNode } from "../../core/plan";
import type { EventListener } from "../../driver/scheduler/events";
import { JobCancelledError } from "../../driver/scheduler/failures";
import { FaultSchedule } from "./fault-schedule";
import { checkCounting, checkEvents, checkRecomputation, checkStore } from "./invariants";
import { Model, PoisonError } from "./model";
import { Random } from "./random";
import { RandomGraph } from "./random-graph";
import { World } from "./world";

const LONGEST_RUN_MS = 4 * 3600_000;

/** One seed's run: a few users of one context, who run, cancel, persist and checkpoint amid faults. */
export class Scenario {
  readonly world: World;
  private readonly random: Random;
  private readonly faults: FaultSchedule;
  private readonly graph: RandomGraph;
  private readonly bundle: Payload;
  private readonly unpersists = new Map<string, number>();
  /** Held so that real garbage collection cannot make a replay differ. */
  private readonly retained: (Computation | PlanNode)[] = [];
  private sweeps = 0;

  constructor(seed: number, onEvent?: EventListener) {
    const random = (this.random = new Random(seed));
    const maxAttempts = random.pick([1, 2, 4, 4]);
    const concurrency = random.pick([1, 2, 4, 16]);
    const budget = random.chance(0.1) ? random.between(1, 3) : Infinity;
    let inFlight = 0;
    this.faults = new FaultSchedule(random, maxAttempts);
    this.world = new World({
      concurrency,
      quota: random.chance(0.2) ? random.between(1, concurrency) : undefined,
      unstoppable: random.chance(0.5),
      fate: (task) => this.faults.fate(task),
      noise: () => random.between(0, 1),
      storeLatencyMs: () => random.between(0, 40),
      scheduler: {
        maxAttempts,
        speculation: random.chance(0.8),
        mergeAbove: random.pick([3, 12, Infinity]),
        admit: () => (inFlight < budget ? "yes" : "wait"),
      },
      onEvent: (event) => {
        onEvent?.(event);
        if (event.kind === "task-started") inFlight++;
        if (event.kind !== "task-ended") return;
        inFlight--;
        this.faults.strike(this.world.store);
      },
    });
    this.graph = new RandomGraph(this.world.lineage, random);
    this.bundle = this.world.lineage.payload("bundle", "code");
  }

  /** Throws at the first thing that is wrong. */
  async play(): Promise<void> {
    const { world } = this;
    await world.clock.run(this.useAndClose(), LONGEST_RUN_MS);
    ok(!world.clock.keepsAlive, "A timer would keep the process alive");
    deepStrictEqual(world.backend.breaches, []);
    checkEvents(world.events);
    checkCounting(world, this.unpersists);
    checkRecomputation(world, this.faults.damage);
    checkStore(world);
  }

  private async useAndClose(): Promise<void> {
    await Promise.all(Array.from({ length: this.random.between(1, 3) }, () => this.use()));
    await this.world.scheduler.close();
    await this.world.backend.close();
  }

  private async use(): Promise<void> {
    const { random, world } = this;
    for (let rounds = random.between(1, 3); rounds > 0; rounds--) {
      await world.clock.sleep(random.between(0, 400));
      if (random.chance(0.5)) await this.meddle(this.graph.pick());
      await this.act(this.graph.pick());
    }
  }

  private async meddle(node: PlanNode): Promise<void> {
    const { random, graph } = this;
    const { scheduler, lineage } = this.world;
    if (graph.pinned.has(node)) return;
    const choice = random.fraction();
    if (choice < 0.2) node.persistence = "store";
    else if (choice < 0.6) {
      node.persistence = random.pick(["none", "none", "store"]);
      this.unpersists.set(`rdd${node.rddId}`, (this.unpersists.get(`rdd${node.rddId}`) ?? 0) + 1);
      await scheduler.unpersist(node);
    } else if (choice < 0.75) await scheduler.release(graph.broadcast);
    else if (choice < 0.85) {
      this.sweeps++;
      scheduler.cancelAllJobs();
    } else if (!graph.tainted.has(node) && !isPoisoned(node, partitionsOf(node))) {
      this.retained.push(node.computation);
      node.computation = lineage.heldData(new Model().all(node));
    }
  }

  private async act(parent: PlanNode): Promise<void> {
    const { random, world, sweeps, bundle } = this;
    const node = random.chance(0.8)
      ? world.lineage.map(parent, { sideEffects: random.chance(0.15) })
      : parent;
    this.retained.push(node);
    const partitions = partitionsOf(node).filter(() => random.chance(0.85));
    const stop = new AbortController();
    const delay = random.chance(0.15) ? random.between(0, 1500) : undefined;
    const disarm = delay === undefined ? undefined : world.clock.after(delay, () => stop.abort());
    const jobId = world.eventsOf("job-started").length;
    let results: number[][];
    try {
      results = await world.collect(node, { partitions, bundle, signal: stop.signal });
    } catch (error) {
      const message = messageOf(error);
      const damaged = this.graph.tainted.has(parent) && this.faults.damage.size > 0;
      const justified =
        error instanceof JobCancelledError
          ? stop.signal.aborted || this.sweeps > sweeps
          : (/, partition \d+, failed/.test(message) && isPoisoned(node, partitions)) ||
            (message.includes("not deterministic") && damaged);
      return ok(justified, `Job ${jobId} had no reason to fail: ${message}`);
    } finally {
      disarm?.();
    }
    this.checkResults(jobId, node, partitions, results);
  }

  private checkResults(
    jobId: number,
    node: PlanNode,
    partitions: readonly number[],
    results: readonly number[][],
  ): void {
    const { marks } = this.world;
    const model = new Model((name, partition) => {
      const mark = marks.find((candidate) => candidate.startsWith(`noise ${name}/${partition} `));
      ok(mark, `The update of ${name}/${partition} never counted`);
      return Number(mark.split(" ")[2]);
    });
    const expected = partitions.map((partition) => model.records(node, partition));
    deepStrictEqual(results, expected, `Job ${jobId} gave a wrong answer`);
    for (const partition of partitions) {
      ok(marks.includes(`result ${jobId}/${partition}`), `Job ${jobId} lost an update`);
    }
  }
}

function partitionsOf({ numPartitions }: PlanNode): number[] {
  return Array.from({ length: numPartitions }, (_, index) => index);
}

function isPoisoned(node: PlanNode, partitions: readonly number[]): boolean {
  const model = new Model();
  try {
    for (const partition of partitions) model.records(node, partition);
    return false;
  } catch (error) {
    if (error instanceof PoisonError) return true;
    throw error;
  }
}
