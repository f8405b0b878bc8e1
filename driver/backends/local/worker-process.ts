import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { join } from "node:path";
import { messageOf } from "../../../core/errors";
import { packageRoot } from "../../../core/package-root";
import type { Task } from "../../../core/task";
import type { CrashCause, Outcome } from "../backend";
import { heapFlags } from "./heap-flags";
import { MEMORY_LOOK_IS_CHEAP, residentMb } from "./resident-memory";
import type { FromWorker, S3Grant, ToWorker } from "./worker-protocol";

const STDERR_TAIL_CHARS = 8000;
/** A task this short is over before it can have filled much memory. */
const BRIEF_TASK_MS = 5;

/** What is fixed when a worker starts. */
export interface WorkerShape {
  readonly memoryMb: number;
  readonly env: Readonly<Record<string, string | undefined>>;
}

export interface Assignment {
  readonly task: Task;
  readonly tempDir: string;
  grantS3(): Promise<S3Grant>;
}

interface Attempt extends Assignment {
  readonly startedAt: number;
  settle(outcome: Outcome): void;
}

/** The driver's handle on one worker. An idle one does not keep the driver alive. */
export class WorkerProcess {
  /** Resolves once the process has gone, after which it can write nothing. */
  readonly exited: Promise<void>;
  usable = true;

  private readonly child: ChildProcess;
  private attempt: Attempt | undefined;
  private verdict: Outcome | undefined;
  private stderrTail = "";
  private gone = false;

  constructor(readonly shape: WorkerShape) {
    const { memoryMb, env } = shape;
    const script = join(packageRoot(), "dist/start-worker.cjs");
    this.child = spawn(process.execPath, [...heapFlags(memoryMb), script, String(memoryMb)], {
      env,
      stdio: ["ignore", "ignore", "pipe", "ipc"],
      // Its own process group: Ctrl-C reaches only the driver, and a kill takes the task's children too.
      detached: process.platform !== "win32",
    });
    this.child.stderr?.setEncoding("utf8").on("data", (text: string) => {
      this.stderrTail = (this.stderrTail + text).slice(-STDERR_TAIL_CHARS);
    });
    this.child.on("message", (message: FromWorker) => this.receive(message));
    this.exited = new Promise((resolve) => {
      const end = (outcome: () => Outcome): void => {
        this.kill();
        this.gone = true;
        // One more turn, in which its last words on standard error arrive.
        setImmediate(() => {
          this.finish(this.verdict ?? outcome());
          resolve();
        });
      };
      this.child.on("exit", (code, signal) => end(() => this.explainExit(code, signal)));
      this.child.on("error", (error) =>
        end(() => crash("exit", `A worker could not start: ${error.message}`)),
      );
    });
    this.child.unref();
    this.child.channel?.unref();
    (this.child.stderr as Socket | null)?.unref();
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  /** Milliseconds since the present task was sent, or 0 when idle. */
  get busyMs(): number {
    return this.attempt ? performance.now() - this.attempt.startedAt : 0;
  }

  run(assignment: Assignment): Promise<Outcome> {
    return new Promise((settle) => {
      this.attempt = { ...assignment, startedAt: performance.now(), settle };
      this.stderrTail = "";
      this.child.ref();
      this.send({ kind: "run", task: assignment.task, tempDir: assignment.tempDir });
    });
  }

  /** Its task ends as a crash once the process has gone. */
  stop(cause: CrashCause, message: string): void {
    this.verdict ??= crash(cause, message);
    this.kill();
  }

  enforceMemoryLimit(): void {
    const { memoryMb } = this.shape;
    if (this.pid === undefined || residentMb(this.pid) <= memoryMb) return;
    this.stop("out-of-memory", `The worker used more than its ${memoryMb} MB of memory.`);
  }

  kill(): void {
    this.usable = false;
    if (this.gone || this.pid === undefined) return;
    this.child.ref();
    try {
      process.kill(process.platform === "win32" ? this.pid : -this.pid, "SIGKILL");
    } catch {
      // Nothing of it is left.
    }
  }

  private receive(message: FromWorker): void {
    switch (message.kind) {
      case "done":
        if (MEMORY_LOOK_IS_CHEAP && this.busyMs > BRIEF_TASK_MS) this.enforceMemoryLimit();
        if (this.verdict) return;
        if (message.spoiled) this.kill();
        return this.finish({ kind: "replied", result: message.result });
      case "s3-wanted":
        if (!this.attempt) return this.send({ kind: "s3-refused", message: "The task has ended." });
        return void this.attempt.grantS3().then(
          (grant) => this.send({ kind: "s3-granted", grant }),
          (error: unknown) => this.send({ kind: "s3-refused", message: messageOf(error) }),
        );
    }
  }

  private send(message: ToWorker): void {
    // A worker that cannot be reached has died, and its exit says why.
    if (this.child.connected) this.child.send(message, () => undefined);
  }

  private finish(outcome: Outcome): void {
    const { attempt } = this;
    this.attempt = undefined;
    if (this.usable) this.child.unref();
    attempt?.settle(outcome);
  }

  private explainExit(code: number | null, signal: NodeJS.Signals | null): Outcome {
    if (/out of memory|Fatal JavaScript invalid size/.test(this.stderrTail)) {
      return crash(
        "out-of-memory",
        `The worker ran out of its ${this.shape.memoryMb} MB of memory.`,
      );
    }
    const how = signal ? `was killed by ${signal}` : `exited with code ${code}`;
    const lastWords = this.stderrTail.trim().split("\n").slice(-10).join("\n");
    return crash("exit", `The worker ${how}.${lastWords && ` It last wrote:\n${lastWords}`}`);
  }
}

function crash(cause: CrashCause, message: string): Outcome {
  return { kind: "crashed", cause, message };
}
