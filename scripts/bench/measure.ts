import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { KindlingError } from "../../core/errors";
import { ProcessTree } from "./process-tree";

const SAMPLE_MS = 50;

export interface Measurement {
  /** From launch to exit. */
  readonly wallSeconds: number;
  readonly cpuSeconds: number;
  /** From the job's "@started" line, printed once its context exists, to its "@finished" line. */
  readonly workWallSeconds: number;
  readonly workCpuSeconds: number;
  readonly peakBytes: number;
}

export interface Launch {
  readonly command: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  readonly cwd: string;
  /** As `taskset` takes them. */
  readonly cores: string;
}

/** The first two cores that this process may use. */
export function twoCores(): string {
  const [, list = ""] =
    /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync("/proc/self/status", "utf8")) ?? [];
  const cores = list.split(",").flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return last > first ? [first, first + 1] : [first];
  });
  if (cores.length < 2) throw new KindlingError("The benchmark needs two cores.");
  return cores.slice(0, 2).join(",");
}

/** Runs a job to its end. `printed` is its standard output without the two marks. */
export async function measure(
  launch: Launch,
): Promise<{ measurement: Measurement; printed: string }> {
  const { command, env, cwd, cores } = launch;
  const start = performance.now();
  const elapsed = (): number => (performance.now() - start) / 1000;
  const child = spawn("taskset", ["--cpu-list", cores, ...command], {
    env,
    cwd,
    stdio: ["ignore", "pipe", "pipe"],
  });
  if (child.pid === undefined) await once(child, "spawn"); // Throws the reason.
  const tree = new ProcessTree(Number(child.pid));
  const sampler = setInterval(() => tree.sample(), SAMPLE_MS);
  const killTree = (): void => tree.kill();
  process.prependListener("exit", killTree);

  const marks = new Map<string, { wall: number; cpu: number }>();
  let [printed, complaints, wallSeconds] = ["", "", 0];
  createInterface(child.stdout).on("line", (line) => {
    if (line.startsWith("@")) marks.set(line, { wall: elapsed(), cpu: tree.sample() });
    else printed += `${line}\n`;
  });
  child.stderr.on("data", (text) => (complaints = `${complaints}${text}`.slice(-4000)));
  child.on("exit", () => (wallSeconds = elapsed()));
  await once(child, "close");
  clearInterval(sampler);
  process.off("exit", killTree);

  const [started, finished] = [marks.get("@started"), marks.get("@finished")];
  if (child.exitCode !== 0 || !started || !finished) {
    const ending = child.signalCode ?? `status ${child.exitCode}`;
    throw new KindlingError(
      `${command.join(" ")} failed (${ending}):\n${printed.slice(-4000)}${complaints}`,
    );
  }
  const measurement = {
    wallSeconds,
    cpuSeconds: tree.total(),
    workWallSeconds: finished.wall - started.wall,
    workCpuSeconds: finished.cpu - started.cpu,
    peakBytes: tree.peakBytes,
  };
  return { measurement, printed };
}
