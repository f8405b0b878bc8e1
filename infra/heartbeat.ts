import { createHash } from "node:crypto";
import { existsSync, readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { codeOf } from "../core/errors";

const PID_NAMESPACE = "/proc/self/ns/pid";
const BOOT_ID = "/proc/sys/kernel/random/boot_id";

/** Equal for processes that can see each other's ids. Hashed, since tasks can read the heartbeat. */
function machineId(): string {
  const hash = createHash("sha256").update(hostname());
  if (existsSync(PID_NAMESPACE)) hash.update(readlinkSync(PID_NAMESPACE));
  if (existsSync(BOOT_ID)) hash.update(readFileSync(BOOT_ID));
  return hash.digest("hex").slice(0, 16);
}

/** What a driver writes to its heartbeat object. */
export function heartbeatBody(): Buffer {
  return Buffer.from(JSON.stringify({ version: 1, machine: machineId(), pid: process.pid }));
}

export type DriverState = "alive" | "dead" | "unknown";

/** Whether the driver that wrote a heartbeat still runs. Only its own machine can tell. */
export function driverState(body: Buffer): DriverState {
  try {
    const { version, machine, pid } = JSON.parse(body.toString());
    if (version !== 1 || machine !== machineId()) return "unknown";
    return isRunning(pid) ? "alive" : "dead";
  } catch {
    return "unknown";
  }
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}
