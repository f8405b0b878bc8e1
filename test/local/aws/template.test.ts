import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { installPythonPackages } from "../../../infra/localstack/python-packages";
import { optionsInTemplate } from "../../../infra/template";
import { fixture, runCli, tempFolder } from "../../support/cli";

const NO_AWS = { AWS_REGION: undefined, AWS_ACCESS_KEY_ID: undefined };

async function print(...flags: string[]) {
  const { code, stdout, stderr } = await runCli(["deploy", "--print", ...flags], { env: NO_AWS });
  expect([code, stderr]).toEqual([0, ""]);
  return stdout;
}

let plain: string;
let custom: string;

beforeAll(async () => {
  const sizes = ["--memory", "3008", "--timeout", "60", "--temp-space", "512"];
  const reads = ["--read", "s3://data/logs", "s3a://data/what?${x}/", "--read", "s3://whole"];
  [plain, custom] = await Promise.all([
    print(),
    print(...sizes, ...reads, "--write", "s3://data/out/"),
  ]);
});

const propertiesOf = (template: string, name: string) =>
  JSON.parse(template).Resources[name].Properties;

test("the template passes cfn-lint, which does catch a mistake", async () => {
  const python = await installPythonPackages("cfn-lint", fixture("aws/cfn-lint.txt"), () => {});
  const broken = plain.replace('"arm64"', '"vax"');
  const cwd = tempFolder({ "plain.json": plain, "custom.json": custom, "broken.json": broken });
  const lint = ["-c", "from cfnlint.runner import main; main()", "--format", "json"];
  const options = ["--non-zero-exit-code", "none", "--template", join(cwd, "*.json")];
  const findings = JSON.parse(String(execFileSync(python, [...lint, ...options], { cwd })));
  expect(findings).toEqual([
    expect.objectContaining({
      Filename: expect.stringContaining("broken.json"),
      Message: expect.stringContaining("vax"),
    }),
  ]);
}, 600_000);

test("the function has its defaults, and the sizes that flags give", () => {
  expect(propertiesOf(plain, "Function")).toMatchObject({
    Architectures: ["arm64"],
    Runtime: "nodejs24.x",
    MemorySize: 1769,
    Timeout: 900,
    EphemeralStorage: { Size: 4096 },
  });
  expect(propertiesOf(custom, "Function")).toMatchObject({
    MemorySize: 3008,
    Timeout: 60,
    EphemeralStorage: { Size: 512 },
  });
});

test("the bucket is private, encrypted and TLS-only, and only the engine's data expires", () => {
  const bucket = propertiesOf(plain, "Bucket");
  expect(Object.values(bucket.PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
  expect(JSON.stringify(bucket.BucketEncryption)).toContain("AES256");
  const { Rules } = bucket.LifecycleConfiguration;
  const expiring = Rules.filter((rule) => rule.ExpirationInDays).map((rule) => rule.Prefix);
  expect(expiring).toEqual(["apps/", "bundles/"]);
  expect(Rules.some((rule) => rule.AbortIncompleteMultipartUpload)).toBe(true);
  expect(propertiesOf(plain, "BucketPolicy").PolicyDocument.Statement).toMatchObject([
    { Effect: "Deny", Action: "s3:*", Condition: { Bool: { "aws:SecureTransport": "false" } } },
  ]);
  expect(propertiesOf(plain, "LogGroup").RetentionInDays).toBe(14);
});

test("the role gets exactly the prefixes given, with IAM's special characters escaped", () => {
  const { Statement } = propertiesOf(custom, "Role").Policies[0].PolicyDocument;
  const objectsFor = (action: string) =>
    Statement.filter(({ Action }) => Action.includes(action))
      .flatMap(({ Resource }) => Resource)
      .map((arn) => arn["Fn::Sub"].replace("arn:${AWS::Partition}:s3:::", ""));
  expect(objectsFor("s3:PutObject")).toEqual(["${Bucket.Arn}/*", "data/out/*"]);
  expect(objectsFor("s3:GetObject")).toEqual([
    "${Bucket.Arn}/*",
    "data/logs",
    "data/logs/*",
    "data/what${!?}${!$}{x}/*",
    "whole/*",
    "data/out/*",
  ]);
});

test("the settings that version 1 left in a stack are still read", () => {
  expect(optionsInTemplate(readFileSync(fixture("aws/stack-metadata-v1.json"), "utf8"))).toEqual(
    optionsInTemplate(custom),
  );
});
