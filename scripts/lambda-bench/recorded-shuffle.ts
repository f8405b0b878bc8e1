import { join } from "node:path";
import { InvokeCommand } from "@aws-sdk/client-lambda";
import type { InvocationReply } from "../../core/invocation";
import { packageRoot } from "../../core/package-root";
import { parseBilling } from "../../driver/backends/lambda/failures";
import { withLambda } from "../../infra/deployment";
import { runTool } from "../../infra/localstack/run-tool";
import type { ProxiedStack } from "../../test/support/localstack/proxied-stack";
import type { Call } from "../../test/support/localstack/proxy";

/** Runs the shuffle job and keeps its data, so that its invocations can be replayed. Gives its calls. */
export async function recordShuffle(
  { proxy, flags }: ProxiedStack,
  maps: number,
  reducers: number,
): Promise<Call[]> {
  const cli = join(packageRoot(), "bin/kindling.cjs");
  const job = join(packageRoot(), "scripts/lambda-bench/shuffle-job.ts");
  const settings = ["--master", "localstack", "--keep", "--no-speculation", ...flags];
  const args = [cli, "run", job, ...settings, "--", String(maps), String(reducers)];
  proxy.reset();
  const env = { PATH: process.env.PATH, AWS_EC2_METADATA_DISABLED: "true" };
  await runTool(process.execPath, args, { env });
  return proxy.calls.splice(0);
}

export interface Timing {
  readonly taskMs: number;
  readonly initMs: number;
}

export async function replay({ cloud }: ProxiedStack, invocation: Call): Promise<Timing> {
  const input = { FunctionName: cloud.stack, Payload: invocation.body, LogType: "Tail" } as const;
  const response = await withLambda(cloud, (client) => client.send(new InvokeCommand(input)));
  const text = new TextDecoder().decode(response.Payload);
  const reply: InvocationReply = JSON.parse(text);
  if (reply.kind !== "result" || !reply.result.ok) throw new Error(`A replay failed: ${text}`);
  const billing = parseBilling(Buffer.from(response.LogResult ?? "", "base64").toString());
  return { taskMs: reply.result.metrics.durationMs, initMs: billing?.initMs ?? 0 };
}
