import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import {
  GetFunctionConfigurationCommand,
  UpdateFunctionCodeCommand,
  type FunctionConfiguration,
  type LambdaClient,
} from "@aws-sdk/client-lambda";
import { KindlingError } from "../core/errors";
import { explainCloudFailure, placeOf, type Cloud } from "./cloud";
import { withLambda } from "./deployment";
import { functionZip } from "./function-zip";
import { Stack } from "./stack";
import { applyChanges, DEFAULT_STACK_OPTIONS, type StackOptions } from "./stack-options";
import { stackTemplate } from "./template";

const FUNCTION_TIMEOUT_MS = 5 * 60_000;
/** A stack whose creation failed can only be deleted. */
const NEVER_CREATED = new Set(["CREATE_FAILED", "ROLLBACK_COMPLETE", "ROLLBACK_FAILED"]);

export interface DeployRequest {
  readonly changes: Partial<StackOptions>;
  /** Start from the defaults, not from what the stack has now. */
  readonly reset?: boolean;
}

/** Creates or updates the stack and the function's code. Gives the options now in force. */
export async function deploy(
  cloud: Cloud,
  request: DeployRequest,
  say: (line: string) => void,
): Promise<StackOptions> {
  const zip = functionZip();
  try {
    const options = await deployStack(cloud, request, say);
    await withLambda(cloud, (client) => uploadCode(client, cloud.stack, zip, say));
    return options;
  } catch (error) {
    throw explainCloudFailure(error, cloud, `deploy the stack "${cloud.stack}"`);
  }
}

async function deployStack(
  cloud: Cloud,
  { changes, reset }: DeployRequest,
  say: (line: string) => void,
): Promise<StackOptions> {
  const stack = new Stack(cloud);
  let found = await stack.find();
  if (found && NEVER_CREATED.has(found.status)) {
    say("Removing the stack that an earlier deployment failed to create.");
    await stack.delete();
    found = undefined;
  }
  const options = applyChanges(found && !reset ? found.options : DEFAULT_STACK_OPTIONS, changes);
  const template = stackTemplate(options);
  if (!found) {
    say(`Creating the stack "${cloud.stack}" in ${placeOf(cloud)}.`);
    await stack.create(template);
  } else if (found.template !== template || found.status.endsWith("_FAILED")) {
    say(`Updating the stack "${cloud.stack}" in ${placeOf(cloud)}.`);
    await stack.update(template);
  }
  return options;
}

async function uploadCode(
  client: LambdaClient,
  FunctionName: string,
  ZipFile: Uint8Array,
  say: (line: string) => void,
): Promise<void> {
  const before = await functionAtRest(client, FunctionName);
  const unchanged = before.CodeSha256 === createHash("sha256").update(ZipFile).digest("base64");
  if (unchanged && before.LastUpdateStatus !== "Failed") return;
  say(`Uploading the function's code (${Math.ceil(ZipFile.length / 1024)} KB).`);
  await client.send(new UpdateFunctionCodeCommand({ FunctionName, ZipFile }));
  // Until the update ends, invocations run the old code.
  const after = await functionAtRest(client, FunctionName);
  if (after.State === "Failed" || after.LastUpdateStatus === "Failed") {
    const reason = after.LastUpdateStatusReason ?? after.StateReason;
    throw new KindlingError(`Lambda could not start the function "${FunctionName}": ${reason}`);
  }
}

async function functionAtRest(
  client: LambdaClient,
  FunctionName: string,
): Promise<FunctionConfiguration> {
  const deadline = Date.now() + FUNCTION_TIMEOUT_MS;
  for (let pause = 100; Date.now() < deadline; pause = Math.min(pause * 1.5, 2_000)) {
    const found = await client.send(new GetFunctionConfigurationCommand({ FunctionName }));
    if (found.State !== "Pending" && found.LastUpdateStatus !== "InProgress") return found;
    await sleep(pause);
  }
  throw new KindlingError(`Lambda is still preparing "${FunctionName}". Deploy again later.`);
}
