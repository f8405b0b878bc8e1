import { spawn } from "node:child_process";
import type { Socket } from "node:net";

/** Each Ctrl-C ends one `read`, and the driver's exit ends them all. */
const SCRIPT = `trap 'trap "sleep 1; kill -s KILL $1" INT' INT; read -r _; read -r _; read -r _`;

/**
 * Makes a second Ctrl-C kill a driver that is stuck in a busy loop, where Node can run no handler.
 * The terminal sends the signal to this small shell too, since it is in our process group.
 */
export function startInterruptSentinel(): void {
  if (process.platform === "win32" || !process.stderr.isTTY) return;
  const shell = spawn("/bin/sh", ["-c", SCRIPT, "kindling-sentinel", String(process.pid)], {
    stdio: ["pipe", "ignore", "ignore"],
    env: { PATH: process.env.PATH },
  });
  shell.on("error", () => undefined).unref();
  (shell.stdin as Socket | null)?.unref();
  process.once("exit", () => shell.kill("SIGKILL"));
}
