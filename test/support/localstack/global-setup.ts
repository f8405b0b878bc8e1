import { resolveCloud } from "../../../infra/cloud";
import { deploy } from "../../../infra/deploy";
import { startPrivateLocalStack } from "./private-localstack";

/** Starts LocalStack, unless KINDLING_TEST_ENDPOINT names one on loopback, and deploys the build. */
export default async function setUp(): Promise<void> {
  const say = (line: string) => void process.stderr.write(`${line}\n`);
  process.env.AWS_EC2_METADATA_DISABLED = "true";
  if (!process.env.KINDLING_TEST_ENDPOINT) {
    globalThis.kindlingLocalStack = await startPrivateLocalStack(say);
    process.env.KINDLING_TEST_ENDPOINT = globalThis.kindlingLocalStack.endpoint;
  }
  const endpoint = process.env.KINDLING_TEST_ENDPOINT;
  if (new URL(endpoint).hostname !== "127.0.0.1") {
    throw new Error(`KINDLING_TEST_ENDPOINT must be on 127.0.0.1, not ${endpoint}.`);
  }
  const cloud = await resolveCloud({ kind: "localstack", stack: "kindling", endpoint });
  await deploy(cloud, { changes: {} }, say);
}
