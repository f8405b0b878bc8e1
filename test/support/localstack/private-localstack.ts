import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { endpointOf } from "../../../infra/localstack/instances";
import { startInstance, stopInstance } from "../../../infra/localstack/launcher";
import { installNode24 } from "./node-24";

export interface PrivateLocalStack {
  readonly endpoint: string;
  stop(): Promise<void>;
}

/** A LocalStack on a free port that no `--master localstack` finds, and that ends with this process. */
export async function startPrivateLocalStack(
  say: (line: string) => void,
): Promise<PrivateLocalStack> {
  const node = await installNode24(say);
  const state = mkdtempSync(join(tmpdir(), "kindling-localstack-"));
  process.env.XDG_STATE_HOME = state;
  const instance = await startInstance({ port: 0, engine: "pip", node }, say);
  let stopped = false;
  process.once("SIGINT", () => process.exit(130));
  process.once("SIGTERM", () => process.exit(143));
  process.once("exit", () => {
    if (!stopped && instance.engine === "pip") process.kill(instance.pid);
    rmSync(state, { recursive: true, force: true, maxRetries: 3 });
  });
  return {
    endpoint: endpointOf(instance.port),
    async stop(): Promise<void> {
      await stopInstance(instance);
      stopped = true;
    },
  };
}
