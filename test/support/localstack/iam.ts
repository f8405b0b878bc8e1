import { type Call, objectOf } from "./proxy";

// LocalStack enforces no policy, so the tests judge each call by the part of IAM that ours use.

export interface Policy {
  readonly Statement: readonly {
    readonly Effect: string;
    readonly Action: string | string[];
    readonly Resource: string | string[];
    readonly Condition?: { readonly StringLike: { readonly "s3:prefix": string[] } };
  }[];
}

export interface Permission {
  readonly action: string;
  readonly resource: string;
  readonly prefix?: string;
}

const S3_OBJECT_ACTIONS: Record<string, string> = {
  GET: "s3:GetObject",
  HEAD: "s3:GetObject",
  PUT: "s3:PutObject",
  "POST uploads": "s3:PutObject",
  "PUT uploadId": "s3:PutObject",
  "POST uploadId": "s3:PutObject",
  "DELETE uploadId": "s3:AbortMultipartUpload",
};
const S3_BUCKET_ACTIONS: Record<string, string> = {
  "GET list-type": "s3:ListBucket",
  "GET uploads": "s3:ListBucketMultipartUploads",
};
const LAMBDA_ACTIONS: Record<string, string> = {
  "POST invocations": "lambda:InvokeFunction",
  "GET configuration": "lambda:GetFunctionConfiguration",
  "GET account-settings": "lambda:GetAccountSettings",
};

/** What AWS would require of a call. One that is not known here needs an action that nothing grants. */
export function permissionsFor(call: Call): Permission[] {
  const { method, url } = call;
  const unknown = `unknown:${method} ${url.pathname}${url.search}`;
  if (call.service === "lambda") {
    const parts = url.pathname.split("/").filter(Boolean);
    const action = LAMBDA_ACTIONS[`${method} ${parts.at(-1)}`] ?? unknown;
    return [
      { action, resource: `arn:aws:lambda:${call.region}:000000000000:function:${parts[2]}` },
    ];
  }
  const { bucket, key } = objectOf(call);
  const arn = `arn:aws:s3:::${bucket}`;
  if (url.searchParams.has("delete")) {
    const keys = [...String(call.body).matchAll(/<Key>(.*?)<\/Key>/g)];
    return keys.map(([, doomed]) => ({ action: "s3:DeleteObject", resource: `${arn}/${doomed}` }));
  }
  const plain = ["x-id", "partNumber", "prefix", "continuation-token"];
  const modifiers = [...url.searchParams.keys()].filter((name) => !plain.includes(name));
  const actions = key === "" ? S3_BUCKET_ACTIONS : S3_OBJECT_ACTIONS;
  const action = actions[[method, ...modifiers].join(" ")] ?? unknown;
  const prefix = url.searchParams.get("prefix") ?? undefined;
  return [{ action, resource: key === "" ? arn : `${arn}/${key}`, prefix }];
}

function matches(patterns: string | string[], text: string): boolean {
  const asRegExp = (pattern: string) =>
    new RegExp(`^${pattern.replace(/[^\w*]/g, "\\$&").replaceAll("*", ".*")}$`, "s");
  return [patterns].flat().some((pattern) => asRegExp(pattern).test(text));
}

export function allows(policy: Policy, { action, resource, prefix = "" }: Permission): boolean {
  return policy.Statement.some(
    ({ Effect, Action, Resource, Condition }) =>
      Effect === "Allow" &&
      matches(Action, action) &&
      matches(Resource, resource) &&
      (!Condition || matches(Condition.StringLike["s3:prefix"], prefix)),
  );
}

/** The policy that LocalStack's IAM holds for a role, with the template's references filled in. */
export async function rolePolicy(endpoint: string, roleArn: string): Promise<Policy> {
  const RoleName = roleArn.split("/").at(-1)!;
  const query = { Action: "GetRolePolicy", Version: "2010-05-08", RoleName, PolicyName: "tasks" };
  const authorization = "AWS4-HMAC-SHA256 Credential=test/20260101/us-east-1/iam/aws4_request";
  const body = new URLSearchParams(query);
  const text = await (
    await fetch(endpoint, { method: "POST", headers: { authorization }, body })
  ).text();
  const document = text.match(/<PolicyDocument>(.*)<\/PolicyDocument>/s);
  if (!document) throw new Error(`IAM has no such policy: ${text}`);
  return JSON.parse(decodeURIComponent(document[1]).replaceAll("&quot;", '"'));
}
