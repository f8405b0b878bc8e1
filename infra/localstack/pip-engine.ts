import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { KindlingError } from "../../core/errors";
import { packageRoot } from "../../core/package-root";
import { endpointOf, instanceFolder } from "./instances";
import { installPythonPackages } from "./python-packages";
import { lastLines, runTool } from "./run-tool";

const STOP_PATIENCE_MS = 15_000;
/** Marks the server's command line, since the system may have given its id to another process. */
const markOf = (port: number): string => `kindling-localstack-${port}`;
const logFile = (port: number): string => join(instanceFolder(port), "localstack.log");

export const assetsFolder = (): string => join(packageRoot(), "infra", "localstack", "assets");

/** Starts LocalStack as a process that outlives this one, and gives its id. */
export async function startProcess(
  port: number,
  node: string,
  say: (line: string) => void,
): Promise<number> {
  if (process.platform === "win32") {
    throw new KindlingError("On Windows, LocalStack needs a running Docker engine, or WSL.");
  }
  const nodeCommand = await confinedNode(node);
  const requirements = join(assetsFolder(), "requirements.txt");
  const python = await installPythonPackages("localstack", requirements, say);
  const folder = instanceFolder(port);
  mkdirSync(join(folder, "tmp"), { recursive: true });
  const log = openSync(logFile(port), "w");
  const server = spawn(python, ["-m", "localstack.runtime.main", markOf(port)], {
    cwd: folder,
    env: { ...serverVariables(port), KINDLING_NODE_COMMAND: JSON.stringify(nodeCommand) },
    detached: true,
    stdio: ["ignore", log, log],
  });
  closeSync(log);
  await once(server, "spawn");
  server.unref();
  return Number(server.pid);
}

/** Nothing of the user's environment but the PATH, so that none of it can reach a function. */
function serverVariables(port: number): NodeJS.ProcessEnv {
  const folder = instanceFolder(port);
  return {
    PATH: process.env.PATH,
    HOME: folder,
    TMPDIR: join(folder, "tmp"),
    FILESYSTEM_ROOT: folder,
    OVERRIDE_IN_DOCKER: "0",
    PYTHONPATH: assetsFolder(),
    PYTHONDONTWRITEBYTECODE: "1",
    PYTHONUNBUFFERED: "1",
    LAMBDA_RUNTIME_EXECUTOR: "kindling",
    SERVICES: "s3,lambda,iam,sts,cloudformation,logs",
    LS_LOG: "warning",
    GATEWAY_LISTEN: `127.0.0.1:${port}`,
    LOCALSTACK_HOST: `localhost:${port}`,
    // The rest keep it to itself: no DNS server, telemetry, downloads or Docker.
    DNS_ADDRESS: "0",
    DISABLE_EVENTS: "1",
    SKIP_SSL_CERT_DOWNLOAD: "1",
    API_ENDPOINT: `${endpointOf(port)}/_localstack/none`,
    AWS_EC2_METADATA_DISABLED: "true",
    DOCKER_CMD: "false",
    LEGACY_DOCKER_CLIENT: "1",
  };
}

const DESCRIBE_NODE = "JSON.stringify([process.execPath, ...process.allowedNodeEnvironmentFlags])";

/** Node under its permission model, which hides the driver's files. The flags differ by version. */
async function confinedNode(node: string): Promise<string[]> {
  const [path, ...known]: string[] = JSON.parse(await runTool(node, ["-p", DESCRIBE_NODE]));
  const model = ["--permission", "--experimental-permission"].find((flag) => known.includes(flag));
  if (!model) throw new KindlingError(`${node} is too old to run functions. Use Node 20 or later.`);
  const allowed = ["--allow-child-process", "--allow-worker", "--allow-net"];
  return [path, model, "--no-warnings", ...allowed.filter((flag) => known.includes(flag))];
}

export async function processLives(pid: number, port: number): Promise<boolean> {
  const command =
    process.platform === "linux"
      ? await readFile(`/proc/${pid}/cmdline`, "utf8").catch(() => "")
      : await runTool("ps", ["-ww", "-o", "command=", "-p", String(pid)]).catch(() => "");
  return command.includes(markOf(port));
}

export async function stopProcess(pid: number, port: number): Promise<void> {
  if (await processLives(pid, port)) process.kill(pid, "SIGTERM");
  const deadline = Date.now() + STOP_PATIENCE_MS;
  while (await processLives(pid, port)) {
    if (Date.now() > deadline) process.kill(pid, "SIGKILL");
    await sleep(100);
  }
}

export const processLog = (port: number): string => lastLines(readFileSync(logFile(port), "utf8"));
