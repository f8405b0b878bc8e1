import type { Payload } from "../../core/plan";
import { attemptName, cacheFolder, planKey } from "../../core/store/key-layout";
import type { Feed, Parcel, SegmentRun, TaskWork } from "../../core/task";
import type { Job } from "./job";
import type { Pipelines } from "./pipelines";
import { reducerInput, type MergeRole, type Role, type Stage } from "./stage";
import { buildStagePlan } from "./stage-plan";
import type { CacheWrite, Step, Trace } from "./tracer";
import type { Upload, Uploads } from "./uploads";

/** A capture or plan rides in every task of its stage, so it must be small to ride at all. */
const INLINE_CAPTURE_BYTES = 16 * 1024;
const INLINE_PLAN_BYTES = 48 * 1024;
/** Held records go to one task, for which riding is cheaper than a write and a read. */
const INLINE_RECORD_BYTES_PER_TASK = 512 * 1024;

export interface PlannedWrite extends CacheWrite {
  readonly key: string;
  readonly generation: number;
}

export interface BuiltWork {
  readonly work: TaskWork;
  readonly cacheWrites: readonly PlannedWrite[];
  /** The bytes of shuffle and cache that the task reads. */
  readonly inputBytes: number;
}

/** Turns the traces of one run of a stage into what its tasks are sent. */
export class WorkBuilder {
  private plan: { parcel: Parcel; pipelines: number; uploads: Upload[] } | undefined;
  private readonly used = new Set<Upload>();

  constructor(
    private readonly stage: Stage,
    private readonly job: Job,
    private readonly pipelines: Pipelines,
    private readonly uploads: Uploads,
  ) {}

  /** Starts to store what the task needs, and gives the uploads that it must wait for. */
  prepare({ steps }: Trace): Promise<void>[] {
    const { role } = this.stage;
    if (role.kind === "merge") return [];
    const plan = this.currentPlan(role);
    plan.uploads = plan.uploads.filter(({ pending }) => pending);
    const needed = [...plan.uploads];
    for (const payload of storedRecords(steps)) this.stored(payload, needed);
    return needed.flatMap(({ pending }) => pending ?? []);
  }

  build(partition: number, { steps }: Trace): BuiltWork {
    const { role } = this.stage;
    if (role.kind === "merge") {
      const work = mergeWork(role, partition);
      return { work, cacheWrites: [], inputBytes: bytesOf(work.runs) };
    }
    const stored = storedRecords(steps);
    const cacheWrites: PlannedWrite[] = [];
    const feeds = steps.map((step) => this.feedOf(step, stored, cacheWrites));
    let inputBytes = 0;
    for (const feed of feeds) {
      if (feed.kind === "shuffle") inputBytes += bytesOf(feed.runs);
      else if (feed.kind === "cached") inputBytes += feed.bytes;
    }
    const plan = this.currentPlan(role).parcel;
    return { work: { kind: "compute", plan, feeds }, cacheWrites, inputBytes };
  }

  close(): void {
    for (const upload of this.used) this.uploads.leave(upload);
    this.used.clear();
  }

  private feedOf(step: Step, stored: Set<Payload>, cacheWrites: PlannedWrite[]): Feed {
    switch (step.kind) {
      case "pipeline":
        return step;
      case "held": {
        const { records } = step.held;
        const parcel = stored.has(records) ? this.stored(records, []) : inline(records.bytes);
        return { kind: "held", records: parcel };
      }
      case "shuffle":
        return { kind: "shuffle", runs: reducerInput(step.stage, step.partition) };
      case "cached": {
        const { key, bytes } = step.block;
        return { kind: "cached", key, bytes, keepWarm: step.node.persistence === "memory" };
      }
      case "cache": {
        const { node, partition, blocks, input } = step;
        const name = attemptName(partition, blocks.nextAttempt(partition));
        const key = cacheFolder(this.stage.place, node.rddId) + name;
        cacheWrites.push({ ...step, key, generation: blocks.generation });
        return { kind: "cache", input, key, keepWarm: node.persistence === "memory" };
      }
      case "lost":
        throw new Error("A task was built while its cache block was lost");
    }
  }

  /** Made again only if a task reaches new pipelines, as when a cache is unpersisted in mid-run. */
  private currentPlan(role: Exclude<Role, MergeRole>): NonNullable<WorkBuilder["plan"]> {
    const { all } = this.pipelines;
    if (this.plan?.pipelines === all.length) return this.plan;
    const uploads: Upload[] = [];
    const plan = buildStagePlan(role, all, this.job.request, (payload) =>
      payload.kind === "capture" && payload.bytes.length <= INLINE_CAPTURE_BYTES
        ? inline(payload.bytes)
        : this.stored(payload, uploads),
    );
    const bytes = Buffer.from(JSON.stringify(plan));
    const parcel =
      bytes.length <= INLINE_PLAN_BYTES
        ? inline(bytes)
        : this.use(this.uploads.temporary(this.nextPlanKey(), bytes), uploads);
    return (this.plan = { parcel, pipelines: all.length, uploads });
  }

  private nextPlanKey(): string {
    const version = this.stage.plansStored++;
    return planKey(this.stage.place) + (version === 0 ? "" : `.${version}`);
  }

  private stored(payload: Payload, needed: Upload[]): Parcel {
    return this.use(this.uploads.ofPayload(payload, this.job.id), needed);
  }

  private use(upload: Upload, needed: Upload[]): Parcel {
    if (!this.used.has(upload)) upload.users++;
    this.used.add(upload);
    needed.push(upload);
    return { kind: "stored", key: upload.key, bytes: upload.bytes };
  }
}

export function mergeWork(
  { maps, layout }: MergeRole,
  task: number,
): Extract<TaskWork, { kind: "merge" }> {
  const group = Math.floor(task / layout.slices);
  const firstMap = (task % layout.slices) * layout.sliceSize;
  const endMap = Math.min(firstMap + layout.sliceSize, maps.width);
  const firstPartition = group * layout.groupSize;
  const reducers = maps.role.shuffle.write.numPartitions;
  return {
    kind: "merge",
    runs: maps.role.outputs.segments(group, firstMap, endMap),
    firstPartition,
    partitionCount: Math.min(layout.groupSize, reducers - firstPartition),
  };
}

/** The held records of a task that do not fit in its message. */
function storedRecords(steps: readonly Step[]): Set<Payload> {
  const stored = new Set<Payload>();
  let room = INLINE_RECORD_BYTES_PER_TASK;
  for (const step of steps) {
    if (step.kind !== "held") continue;
    const { records } = step.held;
    if (records.bytes.length > room) stored.add(records);
    else room -= records.bytes.length;
  }
  return stored;
}

function inline(bytes: Buffer): Parcel {
  return { kind: "inline", base64: bytes.toString("base64") };
}

function bytesOf(runs: readonly SegmentRun[]): number {
  let bytes = 0;
  for (const { segments } of runs) for (const segment of segments) bytes += segment[2];
  return bytes;
}
