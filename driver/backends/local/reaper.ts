import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";

/** Each line replaces the last. Its input ends only when the driver does, however that happens. */
const SCRIPT = `
while read -r line; do groups=$line; done
for group in $groups; do kill -s KILL -- "-$group"; done
if [ -n "$1" ]; then rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }; fi`;

/**
 * Kills the workers of a driver that was itself killed, and deletes its temporary folder. A worker in
 * a busy loop cannot notice that its driver has gone, and a watchdog thread in each would cost far
 * more time and memory than this one shell. Windows needs none: there, children end with their parent.
 */
export class Reaper {
  private readonly shell: ChildProcess | undefined;

  constructor(folderToDelete = "") {
    if (process.platform === "win32") return;
    this.shell = spawn("/bin/sh", ["-c", SCRIPT, "kindling-reaper", folderToDelete], {
      stdio: ["pipe", "ignore", "ignore"],
      env: { PATH: process.env.PATH },
      detached: true,
    });
    // With no shell, idle workers still exit when their channel closes.
    this.shell.on("error", () => undefined).unref();
    (this.shell.stdin as Socket | null)?.on("error", () => undefined).unref();
  }

  /** The process groups that are alive now. */
  watch(groups: readonly number[]): void {
    this.shell?.stdin?.write(`${groups.join(" ")}\n`);
  }

  dismiss(): void {
    this.shell?.kill("SIGKILL");
  }
}
