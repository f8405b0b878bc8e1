import { randomUUID } from "node:crypto";
import { resolve } from "node:path";
import { inspect } from "node:util";
import { DRIVER_ONLY } from "../../core/closures/recipes";
import { decodeValue, encodeValue } from "../../core/codec/value";
import { KindlingError } from "../../core/errors";
import type { Payload } from "../../core/plan";
import type { Rows } from "../../core/rows";
import { AccumulatorV2 } from "../../core/shared-variables/accumulator";
import { Broadcast } from "../../core/shared-variables/broadcast";
import {
  CollectionAccumulator,
  DoubleAccumulator,
  LongAccumulator,
} from "../../core/shared-variables/built-in-accumulators";
import { NO_NESTING } from "../../core/task-api";
import type { TaskContext } from "../../core/task-context";
import type { ContextOptions } from "../app/context-options";
import { createApp } from "../app/create-app";
import type { LogLevel } from "../app/settings";
import { Accumulators } from "./accumulators";
import { runOnPartitions } from "./actions/effects";
import { refuse } from "./arguments";
import { FileSources } from "./file-sources";
import { union } from "./operators/layout";
import { fromSource, parallelize, range, type Source } from "./operators/sources";
import { RDD } from "./rdd/rdd";
import { stepOf } from "./rdd/step-of";
import { refuseInTask, Session } from "./session";
import type { Anything } from "./types";

/** The way into Kindling: it makes RDDs and shared variables. Only the driver can use it. */
export class SparkContext extends FileSources {
  /** @internal */
  protected readonly session: Session;
  private readonly accumulators = new Accumulators();

  constructor(options: ContextOptions = {}) {
    super();
    refuseInTask();
    const app = createApp(options, {
      onAccumulatorUpdates: (bytes) => this.accumulators.merge(app, bytes),
    });
    this.session = new Session(app);
  }

  /** The name of the run in reports. */
  get appName(): string {
    return this.session.app.settings.appName;
  }

  /** The number of partitions that `parallelize` and `range` make unless told otherwise. */
  get defaultParallelism(): number {
    return this.session.app.defaultParallelism;
  }

  /** An RDD of the driver's own data, cut into even slices. */
  parallelize<T extends Anything>(data: Iterable<T>, numSlices = this.defaultParallelism): RDD<T> {
    return new RDD(parallelize(this.session.call("parallelize"), data, numSlices));
  }

  /** The same as `parallelize`. */
  makeRDD<T extends Anything>(data: Iterable<T>, numSlices = this.defaultParallelism): RDD<T> {
    return new RDD(parallelize(this.session.call("makeRDD"), data, numSlices));
  }

  /** The whole numbers from `start` up to but not including `end`. `range(n)` starts from 0. */
  range(start: number, end?: number, step = 1, numSlices = this.defaultParallelism): RDD<number> {
    const [from, to] = end === undefined ? [0, start] : [start, end];
    return new RDD(range(this.session.call("range"), from, to, step, numSlices));
  }

  /** An RDD with no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return new RDD(union(this.session.call("emptyRDD"), []));
  }

  /** The records of all the RDDs, with repeats. It needs no shuffle. */
  union<T>(rdds: readonly RDD<T>[]): RDD<T>;
  /** The records of all the RDDs, with repeats. It needs no shuffle. */
  union<T>(...rdds: RDD<T>[]): RDD<T>;
  union<T>(...rdds: (RDD<T> | readonly RDD<T>[])[]): RDD<T> {
    const steps = rdds.flat().map((rdd) => stepOf(rdd, "union", this.session));
    return new RDD(union(this.session.call("union"), steps));
  }

  /** An RDD of any input that can be cut into splits, each of which a task reads. */
  fromSource<Split, T>(source: Source<Split, T>): RDD<T> {
    return new RDD(fromSource(this.session.call("fromSource"), source));
  }

  /** Copies a value now, to be stored once and fetched once by each worker that uses it. */
  broadcast<T>(value: T): Broadcast<T> {
    refuseInTask();
    const { app } = this.session;
    const bytes = encodeValue(value, app.shipping.classes, { replace: refuseSharedVariable });
    const payload: Payload = { id: randomUUID(), kind: "broadcast", bytes };
    return new Broadcast(payload.id, {
      value,
      payload,
      decode: () => decodeValue(payload.bytes, app.shipping.classes) as T,
      release: () => app.release(payload),
    });
  }

  /** An accumulator that sums whole numbers. */
  longAccumulator(name?: string): LongAccumulator {
    return this.register(new LongAccumulator(), name);
  }

  /** An accumulator that sums any numbers. */
  doubleAccumulator(name?: string): DoubleAccumulator {
    return this.register(new DoubleAccumulator(), name);
  }

  /** An accumulator that gathers values in an array. */
  collectionAccumulator<T>(name?: string): CollectionAccumulator<T> {
    return this.register(new CollectionAccumulator<T>(), name);
  }

  /** Makes an accumulator of your own class usable in tasks, and returns it. */
  register<Accumulator extends AccumulatorV2>(
    accumulator: Accumulator,
    name?: string,
  ): Accumulator {
    refuseInTask();
    this.accumulators.register(accumulator, name);
    return accumulator;
  }

  /** Runs `f` on the given partitions, or on all of them, and gives one result for each. */
  async runJob<T, U>(
    rdd: RDD<T>,
    f: (rows: Rows<T>, context: TaskContext) => U | Promise<U>,
    partitions?: readonly number[],
  ): Promise<U[]> {
    const step = stepOf(rdd, "runJob", this.session);
    return runOnPartitions(this.session.call("runJob", rdd.id), step, f, partitions);
  }

  /** Sets the folder, local or `s3://`, for `rdd.checkpoint()`. Kindling never deletes from it. */
  setCheckpointDir(path: string): void {
    const call = this.session.call("setCheckpointDir", -1);
    if (typeof path !== "string" || path === "") refuse(call, "the path of a folder", path);
    const isUrl = /^[a-z][a-z\d]*:\/\//i.test(path);
    this.session.checkpointDir = isUrl ? path.replace(/\/+$/, "") : resolve(path);
  }

  /** Sets how much Kindling itself writes to standard error. */
  setLogLevel(level: LogLevel): void {
    refuseInTask();
    this.session.app.setLogLevel(level);
  }

  /** Makes every running action fail. The context stays usable. */
  cancelAllJobs(): void {
    refuseInTask();
    this.session.cancelAllJobs();
  }

  /** Cancels jobs and deletes intermediate data. It is optional: the end of the script does the same. */
  stop(): Promise<void> {
    refuseInTask();
    return this.session.app.stop();
  }

  /** @internal */
  [inspect.custom](): string {
    return `SparkContext ${JSON.stringify(this.appName)} on ${this.session.app.settings.master.kind}`;
  }

  /** @internal */
  get [DRIVER_ONLY](): string {
    return NO_NESTING;
  }
}

/** A copy of an accumulator would lose what tasks add to it. */
function refuseSharedVariable(value: object | symbol): undefined {
  if (!(value instanceof AccumulatorV2 || value instanceof Broadcast)) return;
  throw new KindlingError(
    "A broadcast cannot hold an accumulator or another broadcast. Use it in the function directly.",
  );
}
