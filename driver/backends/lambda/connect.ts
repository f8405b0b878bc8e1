import { UsageError } from "../../../core/errors";
import type { ObjectStore, Stores } from "../../../core/store/object-store";
import { createStores } from "../../../core/store/stores";
import { deployCommand, resolveCloud, type Cloud } from "../../../infra/cloud";
import { findDeployment, type Deployment } from "../../../infra/deployment";
import { passedVariables } from "../../app/resolve-settings";
import type { Settings } from "../../app/settings";
import type { Backend } from "../backend";
import { chooseConcurrency } from "./concurrency";
import { LambdaBackend } from "./lambda-backend";

export interface LambdaConnection {
  readonly backend: Backend;
  readonly stores: Stores;
  /** The stack's bucket. */
  readonly store: ObjectStore;
  /** The function's size, which is what Lambda bills whatever `--memory` says. */
  readonly memoryMb: number;
}

/** Finds the deployed stack for the `aws` or `localstack` master. */
export async function connectLambda(settings: Settings): Promise<LambdaConnection> {
  const kind = settings.master.kind === "localstack" ? "localstack" : "aws";
  const cloud = await resolveCloud({ ...settings, kind });
  const [deployment, concurrency] = await Promise.all([
    findDeployment(cloud),
    chooseConcurrency(cloud, settings.concurrency),
  ]);
  checkFit(settings, deployment, cloud);
  const stores = createStores(cloud.access);
  const store = await stores.open({ kind: "s3", bucket: deployment.bucket });
  const backend = new LambdaBackend({
    cloud,
    deployment,
    store,
    concurrency,
    memoryMb: settings.memoryMb,
    timeoutSeconds: settings.taskTimeoutSeconds,
    env: passedVariables(settings),
  });
  return { backend, stores, store, memoryMb: deployment.memoryMb };
}

/** A run may ask for less than the function has, but only a deployment can give it more. */
function checkFit(settings: Settings, deployment: Deployment, cloud: Cloud): void {
  const { memoryMb = 0, taskTimeoutSeconds = 0 } = settings;
  if (memoryMb > deployment.memoryMb) {
    throw new UsageError(
      `--memory ${memoryMb} is more than the function's ${deployment.memoryMb} MB. ` +
        `Resize it first with ${deployCommand(cloud, `--memory ${memoryMb}`)}.`,
    );
  }
  if (taskTimeoutSeconds > deployment.timeoutSeconds) {
    throw new UsageError(
      `--task-timeout ${taskTimeoutSeconds} is more than the function's ` +
        `${deployment.timeoutSeconds} s. Raise that first with ` +
        `${deployCommand(cloud, `--timeout ${Math.ceil(taskTimeoutSeconds)}`)}.`,
    );
  }
}
