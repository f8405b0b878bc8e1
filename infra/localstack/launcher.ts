import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { KindlingError, messageOf, UsageError } from "../../core/errors";
import { containerLives, containerLog, dockerAnswers } from "./docker-engine";
import { startContainer, stopContainer } from "./docker-engine";
import { endpointOf, forgetInstance, recordedInstances, recordInstance } from "./instances";
import type { Instance } from "./instances";
import { processLives, processLog, startProcess, stopProcess } from "./pip-engine";

const START_TIMEOUT_MS = 180_000;

export interface LaunchOptions {
  /** 0 takes any free port. */
  readonly port: number;
  /** By default, Docker if an engine answers. */
  readonly engine?: Instance["engine"];
  /** The Node that runs functions on the pip engine. By default, this one. */
  readonly node?: string;
}

/** Resolves when LocalStack answers on the port. One that `start` began earlier is kept as it is. */
export async function startInstance(
  options: LaunchOptions,
  say: (line: string) => void,
): Promise<Instance> {
  const running = (await runningInstances()).find(({ port }) => port === options.port);
  if (running) say(`LocalStack is already running at ${endpointOf(running.port)}.`);
  const instance = running ?? (await launch(options, say));
  await untilReady(instance);
  return instance;
}

async function launch(options: LaunchOptions, say: (line: string) => void): Promise<Instance> {
  const { node } = options;
  const engine = options.engine ?? (!node && (await dockerAnswers()) ? "docker" : "pip");
  if (engine === "docker" && node) throw new UsageError("--node works only with --engine pip.");
  const port = await claimPort(options.port);
  forgetInstance(port);
  say(`Starting LocalStack at ${endpointOf(port)} with ${engine}.`);
  if (engine === "docker") await startContainer(port);
  const instance: Instance =
    engine === "docker"
      ? { engine, port }
      : { engine, port, pid: await startProcess(port, node ?? process.execPath, say) };
  recordInstance(instance);
  return instance;
}

async function claimPort(port: number): Promise<number> {
  const server = createServer().listen(port, "127.0.0.1");
  await once(server, "listening").catch((error: unknown) => {
    throw new KindlingError(
      `LocalStack cannot have port ${port} (${messageOf(error)}). Choose another with --port.`,
    );
  });
  const address = server.address();
  await once(server.close(), "close");
  return typeof address === "object" && address ? address.port : port;
}

async function untilReady(instance: Instance): Promise<void> {
  const { port } = instance;
  const deadline = Date.now() + START_TIMEOUT_MS;
  while ((await versionAt(port)) === undefined) {
    const alive = await lives(instance);
    if (!alive || Date.now() > deadline) {
      const log = instance.engine === "pip" ? processLog(port) : await containerLog(port);
      await stopInstance(instance);
      const problem = alive ? `gave no answer in ${START_TIMEOUT_MS / 1000} s` : "exited";
      throw new KindlingError(`LocalStack ${problem}. Its log ends:\n${log}`);
    }
    await sleep(200);
  }
}

/** LocalStack's version, if it answers. */
export async function versionAt(port: number): Promise<string | undefined> {
  try {
    const signal = AbortSignal.timeout(10_000);
    const reply = await fetch(`${endpointOf(port)}/_localstack/health`, { signal });
    return JSON.parse(await reply.text()).version;
  } catch {
    return undefined;
  }
}

function lives(instance: Instance): Promise<boolean> {
  return instance.engine === "pip"
    ? processLives(instance.pid, instance.port)
    : containerLives(instance.port);
}

/** Also deletes what instances that have died left on disk. */
export async function runningInstances(): Promise<Instance[]> {
  const running: Instance[] = [];
  for (const instance of recordedInstances()) {
    if (await lives(instance)) running.push(instance);
    else forgetInstance(instance.port);
  }
  return running;
}

/** Its buckets and functions go with it. */
export async function stopInstance(instance: Instance): Promise<void> {
  if (instance.engine === "pip") await stopProcess(instance.pid, instance.port);
  else await stopContainer(instance.port);
  forgetInstance(instance.port);
}
