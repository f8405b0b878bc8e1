import type { Command } from "commander";
import { resolveCloud } from "../../infra/cloud";
import { deploy } from "../../infra/deploy";
import { findDeployment } from "../../infra/deployment";
import { applyChanges, DEFAULT_STACK_OPTIONS } from "../../infra/stack-options";
import { stackTemplate } from "../../infra/template";
import { cloudChoiceOf, sayProgress } from "./cloud-choice";

interface DeployFlags {
  readonly memory?: number;
  readonly timeout?: number;
  readonly tempSpace?: number;
  readonly runtime?: string;
  readonly read?: string[];
  readonly write?: string[];
  readonly reset?: boolean;
  readonly print?: boolean;
}

export async function runDeploy(flags: DeployFlags, command: Command): Promise<void> {
  const { memory, timeout, tempSpace, runtime, read, write, reset } = flags;
  const changes = {
    memoryMb: memory,
    timeoutSeconds: timeout,
    tempSpaceMb: tempSpace,
    runtime,
    read,
    write,
  };
  // This also refuses a bad prefix before anything is asked of AWS.
  const fromDefaults = applyChanges(DEFAULT_STACK_OPTIONS, changes);
  if (flags.print) return console.log(stackTemplate(fromDefaults));

  const cloud = await resolveCloud(cloudChoiceOf(command));
  const options = await deploy(cloud, { changes, reset }, sayProgress);
  const { bucket } = await findDeployment(cloud);
  const prefixes = (urls: readonly string[], flag: string): string =>
    urls.join(", ") || `only that bucket (add prefixes with ${flag})`;
  console.log(`The stack "${cloud.stack}" is up to date.
  function     ${options.runtime}, ${options.memoryMb} MB, ${options.timeoutSeconds} s, ${options.tempSpaceMb} MB of temporary space
  bucket       s3://${bucket}
  tasks read   ${prefixes([...new Set([...options.read, ...options.write])], "--read")}
  tasks write  ${prefixes(options.write, "--write")}`);
}
