import type { Command } from "commander";
import { resolveCloud } from "../../infra/cloud";
import { deploy } from "../../infra/deploy";
import { endpointOf, soleInstance, type Instance } from "../../infra/localstack/instances";
import { runningInstances, startInstance, stopInstance } from "../../infra/localstack/launcher";
import { versionAt, type LaunchOptions } from "../../infra/localstack/launcher";
import { sayProgress } from "./cloud-choice";
import { settingsOf } from "./flags";

interface PortFlag {
  readonly port?: number;
}

/** Prints the endpoint once jobs can run there. */
export async function runStart(flags: LaunchOptions, command: Command): Promise<void> {
  const { stack } = settingsOf(command);
  const endpoint = endpointOf((await startInstance(flags, sayProgress)).port);
  const cloud = await resolveCloud({ kind: "localstack", stack, endpoint });
  await deploy(cloud, { changes: {} }, sayProgress);
  const several = (await runningInstances()).length > 1;
  const which = several ? ` --endpoint ${endpoint}` : "";
  sayProgress(`Ready. Try: kindling run job.ts --master localstack${which}`);
  console.log(endpoint);
}

export async function runStop(flags: PortFlag): Promise<void> {
  const instance = soleInstance(await chosenInstances(flags), "--port");
  if (!instance) return sayProgress(notRunning(flags));
  await stopInstance(instance);
  sayProgress(`Stopped LocalStack at ${endpointOf(instance.port)}.`);
}

export async function runStatus(flags: PortFlag): Promise<void> {
  const instances = await chosenInstances(flags);
  for (const { port, engine } of instances) {
    const version = await versionAt(port);
    const state = version ? `${version} is running` : "is not answering yet";
    console.log(`LocalStack ${state} at ${endpointOf(port)} (${engine}).`);
  }
  if (instances.length > 0) return;
  console.log(`${notRunning(flags)} Run "kindling localstack start".`);
  process.exitCode = 1;
}

async function chosenInstances({ port }: PortFlag): Promise<Instance[]> {
  return (await runningInstances()).filter((instance) => !port || instance.port === port);
}

function notRunning({ port }: PortFlag): string {
  return `LocalStack is not running${port ? ` on port ${port}` : ""}.`;
}
