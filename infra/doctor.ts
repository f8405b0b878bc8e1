import { GetAccountSettingsCommand, InvokeCommand } from "@aws-sdk/client-lambda";
import { ENGINE_HASH } from "../core/engine-hash";
import { KindlingError, messageOf, UsageError } from "../core/errors";
import type { Invocation, InvocationReply } from "../core/invocation";
import { readFailure } from "../core/store/s3-errors";
import { deployCommand, explainCloudFailure, placeOf, resolveCloud } from "./cloud";
import type { Cloud, CloudChoice } from "./cloud";
import { concurrencyQuota, findDeployment, withLambda } from "./deployment";

/** New accounts start far below this. */
const COMFORTABLE_QUOTA = 100;

export interface Finding {
  readonly subject: string;
  readonly verdict: "ok" | "warning" | "failed";
  /** What was found, and for a problem its cure. */
  readonly text: string;
}

/** Checks each thing that a job needs, in order, and ends at the first that fails. */
export async function* examine(
  choice: CloudChoice,
  runOneTask: (cloud: Cloud) => Promise<string>,
): AsyncGenerator<Finding> {
  let subject = "region";
  const ok = (text: string): Finding => ({ subject, verdict: "ok", text });
  try {
    const cloud = await resolveCloud(choice);
    yield ok(placeOf(cloud));
    subject = "credentials";
    yield ok(await checkCredentials(cloud));
    subject = "stack";
    const { runtime, memoryMb, timeoutSeconds, bucket } = await findDeployment(cloud);
    yield ok(`"${cloud.stack}": ${runtime}, ${memoryMb} MB, ${timeoutSeconds} s, s3://${bucket}`);
    subject = "concurrency";
    yield { subject, ...(await checkQuota(cloud)) };
    subject = "version";
    yield ok(await checkVersion(cloud));
    subject = "task";
    yield ok(await runOneTask(cloud));
  } catch (error) {
    if (error instanceof UsageError) throw error;
    yield { subject, verdict: "failed", text: messageOf(error) };
  }
}

async function checkCredentials(cloud: Cloud): Promise<string> {
  if (cloud.kind === "localstack") return "LocalStack needs none";
  try {
    await withLambda(cloud, (client) => client.config.credentials());
    // Only AWS can tell whether they work. Being denied this call still shows that they do.
    await withLambda(cloud, (client) => client.send(new GetAccountSettingsCommand({})));
  } catch (error) {
    if (readFailure(error).name !== "AccessDeniedException") {
      throw explainCloudFailure(error, cloud, "reach Lambda");
    }
  }
  return "accepted";
}

async function checkQuota(cloud: Cloud): Promise<Omit<Finding, "subject">> {
  try {
    const quota = (await concurrencyQuota(cloud)) ?? 0;
    const text = `the account allows ${quota} invocations at once`;
    if (quota >= COMFORTABLE_QUOTA) return { verdict: "ok", text };
    const cure =
      'Jobs will run, but slowly. Ask for more "Concurrent executions" in Service Quotas.';
    return { verdict: "warning", text: `${text}. ${cure}` };
  } catch (error) {
    return { verdict: "warning", text: messageOf(error) };
  }
}

async function checkVersion(cloud: Cloud): Promise<string> {
  const greeting: Invocation = { engine: ENGINE_HASH, env: {}, body: { kind: "greeting" } };
  const command = new InvokeCommand({
    FunctionName: cloud.stack,
    Payload: JSON.stringify(greeting),
  });
  const response = await withLambda(cloud, (client) => client.send(command)).catch(
    (error: unknown) => {
      throw explainCloudFailure(error, cloud, `invoke the function "${cloud.stack}"`);
    },
  );
  const payload = new TextDecoder().decode(response.Payload);
  const reply: InvocationReply | null = response.FunctionError ? null : JSON.parse(payload);
  if (reply?.kind === "greeting") return `the function matches this driver, on Node ${reply.node}`;
  const problem = reply ? "runs another version of Kindling" : `fails to start: ${payload}`;
  throw new KindlingError(`The function ${problem}. Run ${deployCommand(cloud)}.`);
}
