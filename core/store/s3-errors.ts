import { codeOf, KindlingError, messageOf } from "../errors";
import { ObjectChangedError, ObjectMissingError } from "./object-store";

/** The parts of an SDK error that say what happened. None of them is promised. */
export interface AwsFailure {
  readonly name: string;
  readonly message: string;
  /** Absent when no reply came. */
  readonly status?: number;
  /** Of a system error, such as `ECONNRESET`. */
  readonly code?: string;
  readonly bucketRegion?: string;
}

interface SdkError {
  readonly name?: string;
  readonly $metadata?: { readonly httpStatusCode?: number };
  readonly $response?: {
    readonly statusCode?: number;
    readonly headers?: Readonly<Record<string, string>>;
  };
}

export function readFailure(error: unknown): AwsFailure {
  const details: SdkError = typeof error === "object" && error !== null ? error : {};
  // A reply that cannot be parsed gets a second line of advice meant for the SDK's direct users.
  const [message] = messageOf(error).split("\n");
  // Under Jest, Node's own errors come from another realm, and the SDK keeps only their text.
  const wrapped = message.startsWith("AWS SDK error wrapper");
  const code = wrapped ? (message.match(/\bE[A-Z_]{4,}/)?.[0] ?? "ECONNRESET") : codeOf(error);
  return {
    name: details.name ?? "Error",
    message: message || (code ?? "no reason given"),
    status: details.$metadata?.httpStatusCode ?? details.$response?.statusCode,
    code,
    bucketRegion: details.$response?.headers?.["x-amz-bucket-region"],
  };
}

const CREDENTIAL_FAILURES = new Set([
  "CredentialsProviderError",
  "TokenProviderError",
  "ExpiredToken",
  "ExpiredTokenException",
  "InvalidAccessKeyId",
  "InvalidClientTokenId",
  "InvalidSignatureException",
  "InvalidToken",
  "SignatureDoesNotMatch",
  "UnrecognizedClientException",
]);

/** What to tell the user, if the credentials are missing, wrong or expired. */
export function credentialsAdvice({ name, message }: AwsFailure): string | undefined {
  if (!CREDENTIAL_FAILURES.has(name)) return undefined;
  return (
    `No working AWS credentials: ${message.replace(/\.$/, "")}. Run "aws configure" or ` +
    `"aws sso login", pass --profile, or set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.`
  );
}

const PASSING_FAILURES = new Set([
  "BadDigest",
  "ConditionalRequestConflict",
  "IncompleteBody",
  "OperationAborted",
  "RequestTimeout",
  // The SDK has corrected its clock by the time that it throws this.
  "RequestTimeTooSkewed",
  "XAmzContentSHA256Mismatch",
]);

/** Whether the same request may well succeed a moment later. */
export function isPassing(failure: AwsFailure): boolean {
  const { name, status, code } = failure;
  if (credentialsAdvice(failure) !== undefined) return false;
  if (status === undefined) return code !== undefined || name === "TimeoutError";
  // A failure after a 2xx status is a cut or unreadable body, or an error reported inside it.
  if (status < 300) return true;
  return status === 429 || (status >= 500 && status !== 501) || PASSING_FAILURES.has(name);
}

export class BucketMissingError extends KindlingError {
  override name = "BucketMissingError";
}

export interface S3Target {
  readonly access: "read" | "list" | "write" | "delete";
  readonly key: string;
}

/** Words a failure that no retry can cure. */
export function explainS3Failure(failure: AwsFailure, bucket: string, target: S3Target): Error {
  const url = `s3://${bucket}/${target.key}`;
  const advice = credentialsAdvice(failure);
  if (advice !== undefined) return new KindlingError(`Cannot ${target.access} ${url}. ${advice}`);
  if (failure.name === "NoSuchBucket") {
    return new BucketMissingError(
      `Cannot ${target.access} ${url}: there is no bucket named ${bucket}.`,
    );
  }
  if (failure.status === 403) return accessDenied(failure, bucket, target);
  if (failure.status === 412) return new ObjectChangedError(`${url} changed while it was in use.`);
  if (failure.name === "NoSuchKey") return new ObjectMissingError(`${url} does not exist.`);
  const name = failure.status === undefined ? "" : ` (${failure.name})`;
  return new KindlingError(`Cannot ${target.access} ${url}: ${failure.message}${name}`);
}

function accessDenied(failure: AwsFailure, bucket: string, { access, key }: S3Target): Error {
  const url = `s3://${bucket}/${key}`;
  if (failure.name === "InvalidObjectState") {
    return new KindlingError(`Cannot read ${url}: it is archived. Restore it first.`);
  }
  const flag = access === "read" || access === "list" ? "--read" : "--write";
  const folder = url.slice(0, url.lastIndexOf("/") + 1);
  return new KindlingError(
    `S3 denied permission to ${access} ${url}. To let tasks on Lambda do so, run ` +
      `"kindling deploy ${flag} ${folder}". The driver's own credentials need the same access.`,
  );
}
