import {
  GetAccountSettingsCommand,
  GetFunctionConfigurationCommand,
  LambdaClient,
} from "@aws-sdk/client-lambda";
import { KindlingError } from "../core/errors";
import { BUCKET_VARIABLE } from "../core/invocation";
import { readFailure } from "../core/store/s3-errors";
import { deployCommand, explainCloudFailure, MANAGEMENT_CLIENT, placeOf } from "./cloud";
import type { Cloud } from "./cloud";

/** What a driver must know of the stack. The function has the stack's name, and holds it all. */
export interface Deployment {
  readonly bucket: string;
  readonly memoryMb: number;
  readonly timeoutSeconds: number;
  readonly runtime: string;
}

export class NotDeployedError extends KindlingError {
  constructor(cloud: Cloud) {
    super(
      `The stack "${cloud.stack}" is not deployed in ${placeOf(cloud)}. Run ${deployCommand(cloud)}.`,
    );
  }
}

export async function withLambda<Result>(
  cloud: Cloud,
  use: (client: LambdaClient) => Promise<Result>,
): Promise<Result> {
  const client = new LambdaClient({ ...cloud.access, ...MANAGEMENT_CLIENT });
  try {
    return await use(client);
  } finally {
    client.destroy();
  }
}

export async function findDeployment(cloud: Cloud): Promise<Deployment> {
  const command = new GetFunctionConfigurationCommand({ FunctionName: cloud.stack });
  const found = await withLambda(cloud, (client) => client.send(command)).catch(
    (error: unknown) => {
      if (readFailure(error).name === "ResourceNotFoundException")
        throw new NotDeployedError(cloud);
      throw explainCloudFailure(error, cloud, `look up the function "${cloud.stack}"`);
    },
  );
  const { MemorySize: memoryMb, Timeout: timeoutSeconds, Runtime: runtime } = found;
  const bucket = found.Environment?.Variables?.[BUCKET_VARIABLE];
  if (!bucket || !memoryMb || !timeoutSeconds || !runtime) {
    throw new KindlingError(
      `The function "${cloud.stack}" in ${placeOf(cloud)} was not made by "kindling deploy". ` +
        `Choose another name with --stack.`,
    );
  }
  return { bucket, memoryMb, timeoutSeconds, runtime };
}

/** How many invocations the account lets the function have at once. */
export async function concurrencyQuota(cloud: Cloud): Promise<number | undefined> {
  const { AccountLimit } = await withLambda(cloud, (client) =>
    client.send(new GetAccountSettingsCommand({})),
  ).catch((error: unknown) => {
    throw explainCloudFailure(error, cloud, "read the account's Lambda quotas");
  });
  return AccountLimit?.UnreservedConcurrentExecutions ?? AccountLimit?.ConcurrentExecutions;
}
