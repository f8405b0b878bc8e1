import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

/** A zombie counts as ended: in a container, nobody may be there to collect it. */
export function isAlive(pid: number): boolean {
  if (!existsSync("/proc/self")) {
    return /^\s*[^Z\s]/.test(String(spawnSync("ps", ["-o", "stat=", "-p", `${pid}`]).stdout));
  }
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

/** Waits for the first truthy value, which may come from another process. */
export async function eventually<Value>(look: () => Value | Promise<Value>): Promise<Value> {
  for (const deadline = Date.now() + 30_000; Date.now() < deadline; await sleep(25)) {
    const value = await look();
    if (value) return value;
  }
  throw new Error(`This never came true: ${look}`);
}
