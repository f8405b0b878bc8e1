import type { PlanNode } from "../../core/plan";
import type { EventListener, SchedulerEvent } from "../../driver/scheduler/events";
import type { JobRequest } from "../../driver/scheduler/job-request";
import type { SchedulerOptions } from "../../driver/scheduler/options";
import { Scheduler } from "../../driver/scheduler/scheduler";
import { Lineage } from "./lineage";
import { SimulatedBackend, type BackendRules } from "./simulated-backend";
import { SimulatedStore } from "./simulated-store";
import { VirtualClock } from "./virtual-clock";

export interface WorldOptions extends Partial<BackendRules> {
  readonly scheduler?: Partial<SchedulerOptions>;
  readonly storeLatencyMs?: () => number;
  readonly onEvent?: EventListener;
}

/** The real scheduler, with all that surrounds it simulated. By default nothing goes wrong. */
export class World {
  readonly clock = new VirtualClock();
  readonly lineage = new Lineage();
  readonly store: SimulatedStore;
  readonly backend: SimulatedBackend;
  readonly scheduler: Scheduler;
  readonly events: SchedulerEvent[] = [];
  /** The accumulator updates that counted. */
  readonly marks: string[] = [];

  constructor({ scheduler, storeLatencyMs = () => 0, onEvent, ...rules }: WorldOptions = {}) {
    const { clock } = this;
    this.store = new SimulatedStore(clock, storeLatencyMs);
    this.backend = new SimulatedBackend(clock, this.store, {
      concurrency: 8,
      fate: () => ({ kind: "run", ms: 100 }),
      noise: () => 0,
      ...rules,
    });
    this.scheduler = new Scheduler({
      appId: "simulated",
      backend: this.backend,
      store: this.store,
      clock,
      maxAttempts: 4,
      speculation: true,
      keep: false,
      collectGarbage: () => undefined,
      emit: (event) => {
        this.events.push(event);
        onEvent?.(event);
      },
      onAccumulatorUpdates: (bytes) => this.marks.push(...JSON.parse(bytes.toString())),
      ...scheduler,
    });
  }

  /** The records of each requested partition. Something else must move the clock. */
  async collect(node: PlanNode, request: Partial<JobRequest> = {}): Promise<number[][]> {
    const { partitions = Array.from({ length: node.numPartitions }, (_, index) => index) } =
      request;
    const results = new Map<number, number[]>();
    await this.scheduler.runJob({
      operator: "collect",
      callSite: node.callSite,
      node,
      partitions,
      async onResult(partition, bytes) {
        let json = "";
        for await (const chunk of bytes) json += chunk.toString();
        if (results.has(partition)) throw new Error(`Partition ${partition} came twice`);
        results.set(partition, JSON.parse(json));
      },
      ...request,
    });
    return partitions.flatMap((partition) => {
      const records = results.get(partition);
      return records ? [records] : [];
    });
  }

  /** Runs one job to its end. */
  run(node: PlanNode, request?: Partial<JobRequest>): Promise<number[][]> {
    return this.clock.run(this.collect(node, request));
  }

  eventsOf<Kind extends SchedulerEvent["kind"]>(kind: Kind): (SchedulerEvent & { kind: Kind })[] {
    return this.events.filter(
      (event): event is SchedulerEvent & { kind: Kind } => event.kind === kind,
    );
  }
}
