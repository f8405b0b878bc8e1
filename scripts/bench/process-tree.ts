import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

interface ProcessState {
  readonly parent: number;
  readonly cpuTicks: number;
  /** Of descendants that have ended and been waited for. */
  readonly reapedTicks: number;
  readonly residentPages: number;
}

const systemSetting = (name: string): number => Number(execFileSync("getconf", [name]).toString());
const TICKS_PER_SECOND = systemSetting("CLK_TCK");
const PAGE_BYTES = systemSetting("PAGESIZE");

const reapedTicks = (): number => stateOf(process.pid)?.reapedTicks ?? 0;

/**
 * Follows a process and all its descendants through /proc. Waiting for the root is not enough:
 * PySpark's workers are never waited for, so their time reaches no parent's account.
 */
export class ProcessTree {
  /** The highest sum of resident memory at any sample. */
  peakBytes = 0;
  private readonly living = new Set<number>();
  private readonly known = new Set<number>();
  private readonly ticks = new Map<number, number>();
  private readonly reapedBefore = reapedTicks();

  /** `root` is a child of this process, and the only one while it lives. */
  constructor(root: number) {
    this.living.add(root);
  }

  /**
   * The CPU seconds of a tree that has ended. Samples miss each process's last moments and the
   * kernel's account misses those not waited for, so the larger is nearer the truth.
   */
  total(): number {
    return Math.max(this.sample(), (reapedTicks() - this.reapedBefore) / TICKS_PER_SECOND);
  }

  /** Returns the CPU seconds so far. A process that has ended counts as it was last seen. */
  sample(): number {
    this.adoptChildren();
    let pages = 0;
    for (const pid of this.living) {
      const state = stateOf(pid);
      if (state) {
        this.ticks.set(pid, state.cpuTicks);
        pages += state.residentPages;
      } else this.living.delete(pid);
    }
    this.peakBytes = Math.max(this.peakBytes, pages * PAGE_BYTES);
    return [...this.ticks.values()].reduce((sum, ticks) => sum + ticks, 0) / TICKS_PER_SECOND;
  }

  kill(): void {
    this.sample();
    for (const pid of this.living) {
      try {
        process.kill(pid, "SIGKILL");
      } catch {
        // It ended by itself.
      }
    }
  }

  private adoptChildren(): void {
    const children = new Map<number, number[]>();
    for (const pid of readdirSync("/proc").map(Number)) {
      if (Number.isNaN(pid) || this.known.has(pid)) continue;
      this.known.add(pid);
      const parent = stateOf(pid)?.parent;
      if (parent !== undefined) children.set(parent, [...(children.get(parent) ?? []), pid]);
    }
    for (const pid of this.living)
      for (const child of children.get(pid) ?? []) this.living.add(child);
  }
}

function stateOf(pid: number): ProcessState | undefined {
  let stat;
  try {
    stat = readFileSync(`/proc/${pid}/stat`, "latin1");
  } catch {
    return undefined;
  }
  // Fields are numbered as in proc(5). The second is a name in brackets, which may hold spaces.
  const rest = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  const field = (number: number): number => Number(rest[number - 3]);
  return {
    parent: field(4),
    cpuTicks: field(14) + field(15),
    reapedTicks: field(16) + field(17),
    residentPages: field(24),
  };
}
