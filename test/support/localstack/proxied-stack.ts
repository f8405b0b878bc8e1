import { randomUUID } from "node:crypto";
import { UpdateFunctionConfigurationCommand } from "@aws-sdk/client-lambda";
import { GetFunctionConfigurationCommand } from "@aws-sdk/client-lambda";
import { waitUntilFunctionUpdatedV2 } from "@aws-sdk/client-lambda";
import { resolveCloud, type Cloud } from "../../../infra/cloud";
import { deploy } from "../../../infra/deploy";
import { withLambda } from "../../../infra/deployment";
import type { StackOptions } from "../../../infra/stack-options";
import { startProxy, type Proxy } from "./proxy";

export interface ProxiedStack {
  readonly cloud: Cloud;
  readonly proxy: Proxy;
  /** Make a driver use the stack through the proxy. */
  readonly flags: string[];
}

/** Deploys a stack whose tasks reach S3 through a proxy. Close the proxy afterwards. */
export async function deployBehindProxy(
  endpoint: string,
  stack: string,
  changes: Partial<StackOptions> = {},
): Promise<ProxiedStack> {
  const cloud = await resolveCloud({ kind: "localstack", stack, endpoint });
  await deploy(cloud, { changes }, () => {});
  const proxy = await startProxy(endpoint);
  await restartFunction(cloud, { AWS_ENDPOINT_URL_S3: proxy.endpoint });
  return { cloud, proxy, flags: ["--stack", stack, "--endpoint", proxy.endpoint] };
}

/** Ends the function's warm environments, as any change to its variables does. */
export function restartFunction(cloud: Cloud, added: Record<string, string> = {}): Promise<void> {
  return withLambda(cloud, async (client) => {
    const name = { FunctionName: cloud.stack };
    const { Environment } = await client.send(new GetFunctionConfigurationCommand(name));
    const Variables = { ...Environment?.Variables, ...added, RESTART: randomUUID() };
    await client.send(
      new UpdateFunctionConfigurationCommand({ ...name, Environment: { Variables } }),
    );
    await waitUntilFunctionUpdatedV2({ client, minDelay: 0.1, maxDelay: 1, maxWaitTime: 60 }, name);
  });
}
