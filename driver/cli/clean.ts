import { existsSync } from "node:fs";
import type { Command } from "commander";
import { UsageError } from "../../core/errors";
import { appFolder } from "../../core/store/key-layout";
import type { ObjectStore } from "../../core/store/object-store";
import { createStores } from "../../core/store/stores";
import { removeApp, surveyApps } from "../../infra/clean";
import { cloudChoiceOf } from "./cloud-choice";
import { settingsOf } from "./flags";

export async function runClean({ dryRun }: { dryRun?: boolean }, command: Command): Promise<void> {
  const { workDir } = settingsOf(command);
  const { master } = settingsOf(command, { master: workDir === undefined ? "aws" : "local" });
  const inCloud = master.kind === "aws" || master.kind === "localstack";
  if (workDir !== undefined) {
    if (!existsSync(workDir)) throw new UsageError(`The work folder ${workDir} does not exist.`);
    await clean(await createStores({}).open({ kind: "folder", root: workDir }), workDir, dryRun);
  } else if (!inCloud) {
    throw new UsageError("Say what to clean: --work-dir DIR, or --master aws or localstack.");
  }
  if (!inCloud) return;
  const { resolveCloud } = await import("../../infra/cloud");
  const { findDeployment } = await import("../../infra/deployment");
  const cloud = await resolveCloud(cloudChoiceOf(command));
  const { bucket } = await findDeployment(cloud);
  const store = await createStores(cloud.access).open({ kind: "s3", bucket });
  await clean(store, `s3://${bucket}`, dryRun);
}

async function clean(store: ObjectStore, place: string, dryRun = false): Promise<void> {
  const apps = await surveyApps(store);
  if (apps.length === 0) console.log(`Nothing to clean in ${place}.`);
  for (const { appId, objects, bytes, live } of apps) {
    const size = `${objects} object${objects === 1 ? "" : "s"}, ${(bytes / 2 ** 20).toFixed(1)} MB`;
    const data = `${place}/${appFolder(appId)} (${size})`;
    if (live) console.log(`Kept ${data}: its driver may be running.`);
    else if (dryRun) console.log(`Would remove ${data}.`);
    else {
      await removeApp(store, appId);
      console.log(`Removed ${data}.`);
    }
  }
}
