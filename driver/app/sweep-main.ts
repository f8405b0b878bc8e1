import { readFileSync } from "node:fs";
import { messageOf } from "../../core/errors";
import { connectLambda } from "../backends/lambda/connect";
import { deleteAppFolder, type SweepRequest } from "./app-data";

/** The whole of a process that deletes an app's data from S3 for a driver that called `process.exit()`. */
export async function main(): Promise<void> {
  try {
    const { settings, appId }: SweepRequest = JSON.parse(readFileSync(0, "utf8"));
    const { store } = await connectLambda(settings);
    await deleteAppFolder(store, appId, true);
    process.exit(0);
  } catch (error) {
    console.error(messageOf(error));
    process.exit(1);
  }
}
