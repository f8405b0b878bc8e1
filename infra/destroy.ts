import { KindlingError } from "../core/errors";
import { APPS_FOLDER, bundleKey } from "../core/store/key-layout";
import type { ObjectStore } from "../core/store/object-store";
import { BucketMissingError } from "../core/store/s3-errors";
import { createStores } from "../core/store/stores";
import { appOf, surveyApps } from "./clean";
import { explainCloudFailure, placeOf, type Cloud } from "./cloud";
import { Stack } from "./stack";

const OUR_FOLDERS = [APPS_FOLDER, bundleKey("")];

/** Deletes the stack, if there is one and the user agrees. */
export async function destroy(
  cloud: Cloud,
  confirm: (question: string) => Promise<boolean>,
): Promise<"destroyed" | "absent" | "declined"> {
  try {
    const stack = new Stack(cloud);
    const found = await stack.find();
    if (!found) return "absent";
    const store = found.bucket ? await openIfThere(cloud, found.bucket) : undefined;
    const liveRuns = store ? (await surveyApps(store)).filter(({ live }) => live).length : 0;
    const question =
      `Delete the stack "${cloud.stack}" in ${placeOf(cloud)}, with its function, role, logs ` +
      `and bucket?${liveRuns > 0 ? ` ${liveRuns} running job(s) will fail.` : ""}`;
    if (!(await confirm(question))) return "declined";
    // CloudFormation deletes only an empty bucket.
    await store?.discardStaged("");
    for (const folder of OUR_FOLDERS) await store?.deleteFolder(folder);
    await stack.delete();
    return "destroyed";
  } catch (error) {
    throw explainCloudFailure(error, cloud, `destroy the stack "${cloud.stack}"`);
  }
}

/** Throws if the bucket holds anything of the user's. It is gone if an earlier destroy got halfway. */
async function openIfThere(cloud: Cloud, bucket: string): Promise<ObjectStore | undefined> {
  const store = await createStores(cloud.access).open({ kind: "s3", bucket });
  try {
    for await (const { key } of store.list("")) {
      if (appOf(key) !== undefined || key.startsWith(bundleKey(""))) continue;
      throw new KindlingError(
        `Nothing was deleted: the stack's bucket holds files of yours, such as ` +
          `s3://${bucket}/${key}. Move or delete them, then run this again.`,
      );
    }
  } catch (error) {
    if (error instanceof BucketMissingError) return undefined;
    throw error;
  }
  return store;
}
