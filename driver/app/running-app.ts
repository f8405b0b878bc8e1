import { randomBytes } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { KindlingError } from "../../core/errors";
import type { Payload, PlanNode } from "../../core/plan";
import type { Shipping } from "../bundle/shipping";
import { createReporter, type Reporter } from "../report/reporter";
import { systemClock } from "../scheduler/clock";
import type { EventBody, SchedulerEvent } from "../scheduler/events";
import type { JobRequest } from "../scheduler/job-request";
import { Scheduler } from "../scheduler/scheduler";
import type { App, AppHooks, AppStorage } from "./app";
import { AppData } from "./app-data";
import { type AppCode, connect, type Connection, refuseNativeAddons } from "./connection";
import { addLiveApp, type LiveApp, processIsEnding, removeLiveApp } from "./live-apps";
import { DEFAULT_MEMORY_MB, defaultParallelism, runsOnLambda } from "./resolve-settings";
import type { LogLevel, Settings } from "./settings";

interface Engine {
  readonly connection: Connection;
  readonly scheduler: Scheduler;
  readonly data: AppData;
}

/** Wires a scheduler to its master and its reporter on first use, and takes them apart at the end. */
export class RunningApp implements App, LiveApp {
  readonly id = newAppId();
  readonly defaultParallelism: number;
  readonly shipping: Shipping;
  readonly tasksShareDisk: boolean;

  private opening: Promise<Engine> | undefined;
  private engine: Engine | undefined;
  private reporter: Reporter | undefined;
  /** What the reporter must be told once it exists. */
  private readonly backlog: ((reporter: Reporter) => void)[] = [];
  private readonly unfinished = new Set<Promise<unknown>>();
  private cancellations = 0;
  private stopping: Promise<void> | undefined;

  constructor(
    readonly settings: Settings,
    private readonly code: AppCode,
    private readonly hooks: AppHooks,
  ) {
    this.defaultParallelism = defaultParallelism(settings);
    this.shipping = code.shipping;
    this.tasksShareDisk = !runsOnLambda(settings);
    if (owesAnythingAtExit(settings)) addLiveApp(this);
    // The page should be up before the first action. If opening fails, that action will say why.
    if (settings.ui) this.open().catch(() => undefined);
  }

  async storage(): Promise<AppStorage> {
    // A sink that is undoing its output needs the stores while the app stops.
    const { stores, store } = (this.engine ?? (await this.open())).connection;
    return { stores, store };
  }

  async runJob(request: JobRequest): Promise<void> {
    const cancellations = this.cancellations;
    const { scheduler } = await this.open();
    // A shell can import an add-on at any line.
    if (!this.tasksShareDisk) await refuseNativeAddons(this.code);
    if (cancellations !== this.cancellations) throw new KindlingError("The job was cancelled.");
    await scheduler.runJob(request);
  }

  cacheState(node: PlanNode): { readonly partitions: number; readonly bytes: number } {
    return this.engine?.scheduler.cacheState(node) ?? { partitions: 0, bytes: 0 };
  }

  async unpersist(node: PlanNode): Promise<void> {
    if (!this.stopping) await this.engine?.scheduler.unpersist(node);
  }

  async release(payload: Payload): Promise<void> {
    if (!this.stopping) await this.engine?.scheduler.release(payload);
  }

  cancelAllJobs(): void {
    this.cancellations++;
    this.engine?.scheduler.cancelAllJobs();
  }

  emit(event: EventBody): void {
    const timed = { time: systemClock.now(), ...event };
    this.tellReporter((reporter) => reporter.onEvent(timed));
  }

  setLogLevel(level: LogLevel): void {
    this.tellReporter((reporter) => reporter.setLogLevel(level));
  }

  finishBeforeStop<Result>(work: Promise<Result>): Promise<Result> {
    const tracked = work.finally(() => this.unfinished.delete(tracked));
    this.unfinished.add(tracked);
    return tracked;
  }

  stop(): Promise<void> {
    return (this.stopping ??= this.takeApart().finally(() => removeLiveApp(this)));
  }

  stopNow(inHaste: boolean): void {
    this.engine?.connection.killTasks?.();
    this.engine?.data.closeNow(inHaste);
    this.reporter?.finish();
  }

  private async open(): Promise<Engine> {
    if (this.stopping || processIsEnding()) {
      await nextTurn(); // Or a script that retries in a loop would starve the clean-up.
      throw new KindlingError(
        "This SparkContext has been stopped. Make a new one to run more jobs.",
      );
    }
    return (this.opening ??= this.assemble().catch((error: unknown) => {
      this.opening = undefined;
      throw error;
    }));
  }

  private async assemble(): Promise<Engine> {
    const { id: appId, settings } = this;
    const connection = await connect(settings, this.code);
    const warn = (message: string): void => this.emit({ kind: "warning", message });
    const data = new AppData(appId, settings, connection, warn);
    const reporter = await this.openReporter(connection).catch(async (error: unknown) => {
      await connection.backend.close();
      await data.close();
      throw error;
    });
    const scheduler = new Scheduler({
      appId,
      backend: connection.backend,
      store: connection.store,
      maxAttempts: settings.maxAttempts,
      speculation: settings.speculation && settings.master.kind !== "inline",
      keep: settings.keep,
      emit: (event: SchedulerEvent) => {
        if (event.kind === "task-ended" && !event.metrics && event.status !== "throttled") {
          data.noteSilentAttempt(event.status !== "failed");
        }
        reporter.onEvent(event);
      },
      onAccumulatorUpdates: (bytes) => this.hooks.onAccumulatorUpdates(bytes),
      admit: () => reporter.admit(),
    });
    return (this.engine = { connection, scheduler, data });
  }

  private async openReporter(connection?: Connection): Promise<Reporter> {
    const reporter = await createReporter({
      appId: this.id,
      settings: this.settings,
      memoryMb: connection?.memoryMb ?? this.settings.memoryMb ?? DEFAULT_MEMORY_MB,
      stdout: process.stdout,
      stderr: process.stderr,
      driverRequests: () => ({ reads: 0, writes: 0, ...connection?.stores.requests }),
    });
    this.reporter = reporter;
    for (const tell of this.backlog.splice(0)) tell(reporter);
    return reporter;
  }

  private tellReporter(tell: (reporter: Reporter) => void): void {
    if (this.reporter) tell(this.reporter);
    else this.backlog.push(tell);
  }

  private async takeApart(): Promise<void> {
    this.cancelAllJobs();
    await this.opening?.catch(() => undefined);
    await Promise.allSettled(this.unfinished);
    try {
      await this.engine?.scheduler.close();
      await this.engine?.connection.backend.close();
      await this.engine?.data.close();
    } finally {
      if (!this.reporter && this.settings.reports.length > 0) await this.openReporter();
      await this.reporter?.close();
    }
  }
}

/** A plain inline context lives wholly on the heap, and goes when the last reference to it does. */
function owesAnythingAtExit(settings: Settings): boolean {
  const { master, workDir, keep, reports, ui, showCost, quiet } = settings;
  const usesFiles = master.kind !== "inline" || workDir !== undefined || keep || reports.length > 0;
  return usesFiles || ui || showCost || !quiet;
}

/** Sorts by start time, such as `20261221-034512-9f3ac1d2`. */
function newAppId(): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  return `${time}-${randomBytes(4).toString("hex")}`;
}
