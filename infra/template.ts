import { BUCKET_VARIABLE, TEMP_SPACE_VARIABLE } from "../core/invocation";
import { APPS_FOLDER, bundleKey } from "../core/store/key-layout";
import { parsePrefix, type StackOptions } from "./stack-options";

export const BUCKET_OUTPUT = "Bucket";

/** Backstops only: a driver deletes its own data when it ends. */
const APP_DATA_DAYS = 7;
const BUNDLE_DAYS = 30;
const LOG_DAYS = 14;

/** The code cannot wait in a bucket that does not exist yet, so `deploy` uploads it afterwards. */
const CODE_UNTIL_UPLOAD = 'exports.handler = async () => ({ kind: "wrong-engine" });';

const ref = (name: string): object => ({ Ref: name });
const sub = (text: string): object => ({ "Fn::Sub": text });
const arnOf = (name: string): object => ({ "Fn::GetAtt": [name, "Arn"] });
const policy = (...Statement: object[]): object => ({ Version: "2012-10-17", Statement });

/** The CloudFormation template of the whole stack, as JSON. */
export function stackTemplate(options: StackOptions): string {
  const template = {
    AWSTemplateFormatVersion: "2010-09-09",
    Description: "Kindling: the function that runs tasks, and the bucket for data between them",
    Metadata: { Kindling: { version: 1, options } },
    Resources: {
      Bucket: bucket(),
      BucketPolicy: tlsOnlyPolicy(),
      LogGroup: {
        Type: "AWS::Logs::LogGroup",
        Properties: {
          LogGroupName: sub("/aws/lambda/${AWS::StackName}"),
          RetentionInDays: LOG_DAYS,
        },
      },
      Role: role(options),
      Function: lambdaFunction(options),
    },
    Outputs: {
      [BUCKET_OUTPUT]: { Value: ref("Bucket") },
      Function: { Value: arnOf("Function") },
    },
  };
  return JSON.stringify(template, undefined, 2);
}

/** The options in a template of ours, or undefined for anyone else's. */
export function optionsInTemplate(body: string): StackOptions | undefined {
  try {
    return JSON.parse(body).Metadata.Kindling.options;
  } catch {
    return undefined;
  }
}

function bucket(): object {
  const expire = (Id: string, Prefix: string, ExpirationInDays: number): object => ({
    Id,
    Status: "Enabled",
    Prefix,
    ExpirationInDays,
  });
  return {
    Type: "AWS::S3::Bucket",
    Properties: {
      BucketName: sub("${AWS::StackName}-${AWS::AccountId}-${AWS::Region}"),
      PublicAccessBlockConfiguration: {
        BlockPublicAcls: true,
        BlockPublicPolicy: true,
        IgnorePublicAcls: true,
        RestrictPublicBuckets: true,
      },
      BucketEncryption: {
        ServerSideEncryptionConfiguration: [
          { ServerSideEncryptionByDefault: { SSEAlgorithm: "AES256" } },
        ],
      },
      LifecycleConfiguration: {
        Rules: [
          expire("intermediate-data", APPS_FOLDER, APP_DATA_DAYS),
          expire("job-bundles", bundleKey(""), BUNDLE_DAYS),
          {
            Id: "unfinished-uploads",
            Status: "Enabled",
            AbortIncompleteMultipartUpload: { DaysAfterInitiation: APP_DATA_DAYS },
          },
        ],
      },
    },
  };
}

function tlsOnlyPolicy(): object {
  return {
    Type: "AWS::S3::BucketPolicy",
    Properties: {
      Bucket: ref("Bucket"),
      PolicyDocument: policy({
        Effect: "Deny",
        Principal: "*",
        Action: "s3:*",
        Resource: [arnOf("Bucket"), sub("${Bucket.Arn}/*")],
        Condition: { Bool: { "aws:SecureTransport": "false" } },
      }),
    },
  };
}

const READ = ["s3:GetObject"];
/** Tasks never delete: the driver does. */
const WRITE = [...READ, "s3:PutObject", "s3:AbortMultipartUpload"];

function role({ read, write }: StackOptions): object {
  const allow = (Action: string[], Resource: object): object => ({
    Effect: "Allow",
    Action,
    Resource,
  });
  const grant = (actions: string[], url: string): object[] => {
    const { bucket, path } = parsePrefix(url);
    const patterns = keyPatterns(path);
    const objects = patterns.map((pattern) => s3Arn(`${bucket}/${pattern}`));
    const within = { StringLike: { "s3:prefix": patterns } };
    return [
      allow(actions, objects),
      { ...allow(["s3:ListBucket"], s3Arn(bucket)), Condition: within },
    ];
  };
  const PolicyDocument = policy(
    allow(["logs:CreateLogStream", "logs:PutLogEvents"], arnOf("LogGroup")),
    allow(WRITE, sub("${Bucket.Arn}/*")),
    // Without this, S3 reports a missing object as forbidden, and a lost block is never recomputed.
    allow(["s3:ListBucket"], arnOf("Bucket")),
    ...read.flatMap((url) => grant(READ, url)),
    ...write.flatMap((url) => grant(WRITE, url)),
  );
  return {
    Type: "AWS::IAM::Role",
    Properties: {
      AssumeRolePolicyDocument: policy({
        Effect: "Allow",
        Principal: { Service: "lambda.amazonaws.com" },
        Action: "sts:AssumeRole",
      }),
      Policies: [{ PolicyName: "tasks", PolicyDocument }],
    },
  };
}

/** `logs` covers that object and that folder, but not `logs-private`. Only `*` is a wildcard. */
function keyPatterns(path: string): string[] {
  const pattern = path.replace(/[$?]/g, "${$&}");
  if (path === "" || path.endsWith("/")) return [`${pattern}*`];
  return path.endsWith("*") ? [pattern] : [pattern, `${pattern}/*`];
}

/** IAM's own `${…}` must be written `${!…}` to pass through `Fn::Sub`. */
function s3Arn(resource: string): object {
  return sub(`arn:\${AWS::Partition}:s3:::${resource.replaceAll("${", "${!")}`);
}

function lambdaFunction(options: StackOptions): object {
  return {
    Type: "AWS::Lambda::Function",
    Properties: {
      FunctionName: ref("AWS::StackName"),
      Description: "Runs one Kindling task per invocation",
      Role: arnOf("Role"),
      Runtime: options.runtime,
      Architectures: ["arm64"],
      Handler: "index.handler",
      Code: { ZipFile: CODE_UNTIL_UPLOAD },
      MemorySize: options.memoryMb,
      Timeout: options.timeoutSeconds,
      EphemeralStorage: { Size: options.tempSpaceMb },
      // The driver reads what it was billed from the text format's REPORT line.
      LoggingConfig: { LogFormat: "Text", LogGroup: ref("LogGroup") },
      Environment: {
        Variables: {
          [BUCKET_VARIABLE]: ref("Bucket"),
          [TEMP_SPACE_VARIABLE]: String(options.tempSpaceMb),
        },
      },
    },
  };
}
