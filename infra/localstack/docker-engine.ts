import { join } from "node:path";
import { assetsFolder } from "./pip-engine";
import { lastLines, runTool } from "./run-tool";

const ANSWER_TIMEOUT_MS = 5_000;

/** A `docker` command alone is not enough: it needs an engine behind it, and Compose. */
export async function dockerAnswers(): Promise<boolean> {
  try {
    await runTool("docker", ["info"], { timeout: ANSWER_TIMEOUT_MS });
    await runTool("docker", ["compose", "version"], { timeout: ANSWER_TIMEOUT_MS });
    return true;
  } catch {
    return false;
  }
}

function compose(port: number, ...args: string[]): Promise<string> {
  const project = ["-f", join(assetsFolder(), "compose.yaml"), "-p", `kindling-${port}`];
  const env = { ...process.env, KINDLING_PORT: String(port) };
  return runTool("docker", ["compose", ...project, ...args], { env });
}

export async function startContainer(port: number): Promise<void> {
  await compose(port, "up", "--detach");
}

export async function containerLives(port: number): Promise<boolean> {
  const ids = await compose(port, "ps", "--quiet", "--status", "running").catch(() => "");
  return ids.trim() !== "";
}

export async function stopContainer(port: number): Promise<void> {
  if (await dockerAnswers()) await compose(port, "down", "--volumes");
}

export async function containerLog(port: number): Promise<string> {
  return lastLines(await compose(port, "logs", "--no-color"));
}
