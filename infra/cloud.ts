import { LambdaClient } from "@aws-sdk/client-lambda";
import { KindlingError, UsageError } from "../core/errors";
import { credentialsAdvice, readFailure } from "../core/store/s3-errors";
import { configuredEndpoint, type S3Settings } from "../core/store/s3-settings";
import { findEndpoint } from "./localstack/instances";

/** Which stack, in which account, the user means. */
export interface CloudChoice {
  readonly kind: "aws" | "localstack";
  readonly stack: string;
  readonly endpoint?: string;
  readonly region?: string;
  readonly profile?: string;
}

/** A choice with the gaps filled in. */
export interface Cloud {
  readonly kind: CloudChoice["kind"];
  readonly stack: string;
  /** For any SDK client. */
  readonly access: S3Settings & { readonly region: string };
}

/** The name is part of the bucket's, which allows no more than this. */
const STACK_NAME = /^[a-z](?:[a-z0-9-]{0,30}[a-z0-9])?$/;
const LOCALSTACK_REGION = "us-east-1";
const LOCALSTACK_CREDENTIALS = { accessKeyId: "test", secretAccessKey: "test" };

/** For the few calls that manage the stack, as opposed to those that run tasks. */
export const MANAGEMENT_CLIENT = {
  maxAttempts: 8,
  requestHandler: { connectionTimeout: 10_000, socketTimeout: 60_000 },
};

export async function resolveCloud(choice: CloudChoice): Promise<Cloud> {
  const { kind, stack, endpoint, profile } = choice;
  if (!STACK_NAME.test(stack)) {
    throw new UsageError(
      `"${stack}" cannot name a stack. Use up to 32 lower-case letters, digits and inner ` +
        `hyphens, starting with a letter.`,
    );
  }
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
  if (kind === "aws") {
    return { kind, stack, access: { endpoint, profile, region: await awsRegion(choice) } };
  }
  // The user's real credentials and region have no business with an emulator.
  const access = {
    endpoint: endpoint ?? findEndpoint(),
    region: LOCALSTACK_REGION,
    credentials: async () => ({ ...LOCALSTACK_CREDENTIALS }),
  };
  return { kind, stack, access };
}

async function awsRegion({ region, profile }: CloudChoice): Promise<string> {
  const named = region || process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION;
  if (named) return named;
  return new LambdaClient({ profile }).config.region().catch(() => {
    throw new KindlingError(
      "No AWS region is set. Pass --region, set AWS_REGION, or give your AWS profile a region.",
    );
  });
}

export function placeOf({ kind, access }: Cloud): string {
  if (kind === "localstack") return `LocalStack at ${access.endpoint}`;
  const endpoint = access.endpoint ?? configuredEndpoint("LAMBDA");
  return endpoint ? `${access.region} at ${endpoint}` : access.region;
}

/** The command that deploys to this cloud, in quotes. */
export function deployCommand({ kind, stack }: Cloud, flags?: string): string {
  const words = [
    "kindling deploy",
    kind === "localstack" && "--master localstack",
    stack !== "kindling" && `--stack ${stack}`,
    flags,
  ];
  return `"${words.filter(Boolean).join(" ")}"`;
}

/** Words an SDK error. `doing` completes "Cannot …". */
export function explainCloudFailure(error: unknown, cloud: Cloud, doing: string): KindlingError {
  if (error instanceof KindlingError) return error;
  const failure = readFailure(error);
  const advice = credentialsAdvice(failure);
  if (advice !== undefined) return new KindlingError(advice);
  const problem = `Cannot ${doing} in ${placeOf(cloud)}: ${failure.message.replace(/\.$/, "")}.`;
  if (failure.status === 403) {
    return new KindlingError(`${problem} docs/aws.md lists the permissions that are needed.`);
  }
  if (failure.status !== undefined) return new KindlingError(problem);
  const cure =
    cloud.kind === "localstack"
      ? 'Run "kindling localstack start".'
      : "Check the network, --region and --endpoint.";
  return new KindlingError(`${problem} ${cure}`);
}
