import type { Task } from "../../../core/task";
import type { Backend, Outcome } from "../backend";
import { Reaper } from "./reaper";
import { MEMORY_LOOK_IS_CHEAP } from "./resident-memory";
import { WorkerProcess, type WorkerShape } from "./worker-process";
import type { S3Grant } from "./worker-protocol";
import { takeSpareWorkers } from "./worker-supply";

const PATROL_INTERVAL_MS = MEMORY_LOOK_IS_CHEAP ? 50 : 500;
const CANCELLED = "The task was cancelled.";

export interface LocalBackendOptions {
  readonly concurrency: number;
  readonly shape: WorkerShape;
  readonly timeoutSeconds: number;
  readonly tempDir: string;
  /** Deleted if the driver is killed. */
  readonly disposableFolder?: string;
  grantS3(): Promise<S3Grant>;
}

/** A pool of warm processes that, like Lambda, kills a task that passes its time or memory. */
export class LocalBackend implements Backend {
  readonly concurrency: number;
  private readonly workers = new Set<WorkerProcess>();
  private readonly idle: WorkerProcess[];
  private readonly reaper: Reaper;
  private readonly patrol: NodeJS.Timeout;
  private closed = false;

  constructor(private readonly options: LocalBackendOptions) {
    this.concurrency = options.concurrency;
    this.reaper = new Reaper(options.disposableFolder);
    this.idle = takeSpareWorkers(options.shape).map((worker) => this.adopt(worker));
    this.patrol = setInterval(() => this.enforceLimits(), PATROL_INTERVAL_MS).unref();
  }

  async invoke(task: Task, signal: AbortSignal): Promise<Outcome> {
    if (signal.aborted || this.closed)
      return { kind: "crashed", cause: "exit", message: CANCELLED };
    let worker: WorkerProcess;
    try {
      worker = this.takeWorker();
    } catch (error) {
      return { kind: "crashed", cause: "exit", message: `A worker could not start: ${error}` };
    }
    const cancel = (): void => worker.stop("exit", CANCELLED);
    signal.addEventListener("abort", cancel);
    const { tempDir, grantS3 } = this.options;
    const outcome = await worker.run({ task, tempDir, grantS3 });
    signal.removeEventListener("abort", cancel);
    if (worker.usable) this.idle.push(worker);
    return outcome;
  }

  async close(): Promise<void> {
    this.killWorkers();
    await Promise.all([...this.workers].map((worker) => worker.exited));
  }

  killWorkers(): void {
    this.closed = true;
    clearInterval(this.patrol);
    for (const worker of this.workers) worker.stop("exit", CANCELLED);
    this.reaper.dismiss();
  }

  /** The one that worked last comes first, since its code is compiled and its caches are full. */
  private takeWorker(): WorkerProcess {
    for (let worker = this.idle.pop(); worker; worker = this.idle.pop()) {
      if (worker.usable) return worker;
    }
    return this.adopt(new WorkerProcess(this.options.shape));
  }

  private adopt(worker: WorkerProcess): WorkerProcess {
    const tellReaper = (): void => this.reaper.watch([...this.workers].flatMap((w) => w.pid ?? []));
    this.workers.add(worker);
    tellReaper();
    void worker.exited.then(() => {
      this.workers.delete(worker);
      if (!this.closed) tellReaper();
    });
    return worker;
  }

  private enforceLimits(): void {
    const { timeoutSeconds } = this.options;
    const isLate = (worker: WorkerProcess): boolean => worker.busyMs > timeoutSeconds * 1000;
    for (const worker of this.workers) {
      if (worker.busyMs > 0) worker.enforceMemoryLimit();
      if (!isLate(worker)) continue;
      // Look again after reading the channel: a reply that came while the driver was busy counts.
      setImmediate(() => {
        if (isLate(worker)) worker.stop("timeout", `The task timed out after ${timeoutSeconds} s.`);
      });
    }
  }
}
