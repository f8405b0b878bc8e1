import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";

/** Linux remembers the peak and tells it cheaply. Elsewhere each look starts a process. */
export const MEMORY_LOOK_IS_CHEAP = process.platform === "linux";

/** The most megabytes that a process is known to have held, or 0 where the system will not say. */
export function residentMb(pid: number): number {
  try {
    const kilobytes = MEMORY_LOOK_IS_CHEAP
      ? /^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "latin1"))?.[1]
      : execFileSync("ps", ["-o", "rss=", "-p", String(pid)], { encoding: "latin1" });
    return Number(kilobytes) / 1024 || 0;
  } catch {
    return 0;
  }
}
