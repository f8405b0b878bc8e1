import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { KindlingError } from "../../core/errors";
import { stateFolder } from "../../core/user-folders";
import { isRunning } from "../heartbeat";

export const DEFAULT_PORT = 4566;

/** A LocalStack that `start` began. Each has a folder named for its port, with all of its state. */
export type Instance = { readonly port: number } & (
  { readonly engine: "pip"; readonly pid: number } | { readonly engine: "docker" }
);

export const endpointOf = (port: number): string => `http://127.0.0.1:${port}`;

function instancesFolder(): string {
  return join(stateFolder(), "localstack");
}

export const instanceFolder = (port: number): string => join(instancesFolder(), String(port));

const recordFile = (port: number): string => join(instanceFolder(port), "instance.json");

export function recordInstance(instance: Instance): void {
  mkdirSync(instanceFolder(instance.port), { recursive: true });
  writeFileSync(recordFile(instance.port), JSON.stringify({ version: 1, ...instance }));
}

export function forgetInstance(port: number): void {
  rmSync(instanceFolder(port), { recursive: true, force: true, maxRetries: 5 });
}

/** Every instance on record, including any that has since died. */
export function recordedInstances(): Instance[] {
  if (!existsSync(instancesFolder())) return [];
  return readdirSync(instancesFolder())
    .map((name) => recordFile(Number(name)))
    .filter((file) => existsSync(file))
    .map((file): Instance => JSON.parse(readFileSync(file, "utf8")));
}

/** The instance that is meant when no port is named: the only one, or the one on the usual port. */
export function soleInstance(instances: readonly Instance[], flag: string): Instance | undefined {
  if (instances.length <= 1) return instances[0];
  const usual = instances.find(({ port }) => port === DEFAULT_PORT);
  if (usual) return usual;
  const endpoints = instances.map(({ port }) => endpointOf(port)).join(", ");
  throw new KindlingError(
    `Several LocalStacks are running: ${endpoints}. Choose one with ${flag}.`,
  );
}

export function findEndpoint(): string {
  const running = recordedInstances().filter(
    (instance) => instance.engine === "docker" || isRunning(instance.pid),
  );
  const instance = soleInstance(running, "--endpoint");
  if (instance) return endpointOf(instance.port);
  throw new KindlingError(
    'LocalStack is not running. Run "kindling localstack start", or name your own with --endpoint.',
  );
}
