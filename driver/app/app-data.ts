import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { clearInterval, setInterval } from "node:timers";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../core/errors";
import { packageRoot } from "../../core/package-root";
import { appFolder, HEARTBEAT_INTERVAL_MS, heartbeatKey } from "../../core/store/key-layout";
import type { ObjectStore } from "../../core/store/object-store";
import { heartbeatBody } from "../../infra/heartbeat";
import type { Connection } from "./connection";
import { runsOnLambda } from "./resolve-settings";
import type { Settings } from "./settings";

/** Lambda cannot stop a task. One that was abandoned gets this long to write what it will. */
const LATE_WRITER_GRACE_MS = 2000;
const SWEEP_TIMEOUT_MS = 30_000;

export interface SweepRequest {
  readonly settings: Settings;
  readonly appId: string;
}

/** An app's folder in the store: marked as alive while the driver runs, and deleted at its end. */
export class AppData {
  private readonly heartbeat: NodeJS.Timeout | undefined;
  private lastBeat: Promise<unknown> = Promise.resolve();
  private lastAbandonedAt = -Infinity;
  private hasUnfinishedWrites = false;

  constructor(
    private readonly appId: string,
    private readonly settings: Settings,
    private readonly connection: Connection,
    private readonly warn: (message: string) => void,
  ) {
    // Nobody else looks into a private folder or the heap, so those need no heartbeat.
    if (runsOnLambda(settings) || settings.workDir !== undefined) {
      this.beat();
      this.heartbeat = setInterval(() => this.beat(), HEARTBEAT_INTERVAL_MS).unref();
    }
  }

  /** An attempt ended without a reply, so it may have left half an upload, or still be running. */
  noteSilentAttempt(mayStillRun: boolean): void {
    this.hasUnfinishedWrites = true;
    if (mayStillRun && runsOnLambda(this.settings)) this.lastAbandonedAt = performance.now();
  }

  async close(): Promise<void> {
    clearInterval(this.heartbeat);
    if (this.settings.keep || this.connection.privateFolder) return this.closeNow();
    const grace = this.lastAbandonedAt + LATE_WRITER_GRACE_MS - performance.now();
    if (grace > 0) await sleep(grace);
    await this.lastBeat;
    try {
      await deleteAppFolder(this.connection.store, this.appId, this.hasUnfinishedWrites);
    } catch (error) {
      this.warnOfLeftovers(messageOf(error));
    }
  }

  closeNow(inHaste = false): void {
    if (this.settings.keep) return this.warn(`Intermediate data is kept in ${this.location()}`);
    try {
      if (runsOnLambda(this.settings)) {
        return inHaste ? this.warnOfLeftovers("interrupted twice") : this.sweepInChild();
      }
      const folder = this.connection.privateFolder ?? this.location();
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    } catch (error) {
      this.warnOfLeftovers(messageOf(error));
    }
  }

  /** An exiting process cannot wait for a request, but it can wait for a child that makes one. */
  private sweepInChild(): void {
    const request: SweepRequest = { settings: this.settings, appId: this.appId };
    const { status, stderr } = spawnSync(
      process.execPath,
      [join(packageRoot(), "dist/sweep.cjs")],
      {
        input: JSON.stringify(request),
        encoding: "utf8",
        timeout: SWEEP_TIMEOUT_MS,
      },
    );
    if (status !== 0) throw new Error(stderr?.trim() || "it took too long");
  }

  private beat(): void {
    const written = this.connection.store.put(heartbeatKey(this.appId), heartbeatBody());
    // A missed beat is harmless: `kindling clean` allows for several.
    this.lastBeat = written.catch(() => undefined);
  }

  private warnOfLeftovers(reason: string): void {
    this.warn(`Could not delete ${this.location()} (${reason}). \`kindling clean\` can, later.`);
  }

  private location(): string {
    const { address } = this.connection.store;
    const folder = appFolder(this.appId);
    return address.kind === "s3" ? `s3://${address.bucket}/${folder}` : join(address.root, folder);
  }
}

export async function deleteAppFolder(
  store: ObjectStore,
  appId: string,
  hasUnfinishedWrites: boolean,
): Promise<void> {
  if (hasUnfinishedWrites) await store.discardStaged(appFolder(appId));
  await store.deleteFolder(appFolder(appId));
}
