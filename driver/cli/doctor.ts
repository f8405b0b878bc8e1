import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import { KindlingError } from "../../core/errors";
import { packageRoot } from "../../core/package-root";
import type { Cloud } from "../../infra/cloud";
import { examine } from "../../infra/doctor";
import { cloudChoiceOf } from "./cloud-choice";

/** Caching makes the task write to the bucket, which tries the role as well as the function. */
const ONE_TASK_JOB = `import { SparkContext } from "kindling";
const doubled = new SparkContext().parallelize([21], 1).map((n) => n * 2).cache();
console.log(String(await doubled.collect()));
`;

export async function runDoctor(command: Command): Promise<void> {
  for await (const { subject, verdict, text } of examine(cloudChoiceOf(command), runOneTask)) {
    console.log(`${verdict.padEnd(8)} ${subject.padEnd(12)} ${text}`);
    if (verdict === "failed") process.exitCode = 1;
  }
}

async function runOneTask({ kind, stack, access }: Cloud): Promise<string> {
  const { endpoint, region, profile } = access;
  const flags = Object.entries({ master: kind, stack, endpoint, region, profile })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `--${name}=${value}`);
  const folder = mkdtempSync(join(tmpdir(), "kindling-doctor-"));
  try {
    writeFileSync(join(folder, "doctor.mjs"), ONE_TASK_JOB);
    const cli = join(packageRoot(), "bin", "kindling.cjs");
    const args = [cli, "run", "doctor.mjs", "--quiet", ...flags];
    const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: "utf8" });
    if (stdout !== "42\n") throw new KindlingError(stderr.trim() || `It answered "${stdout}".`);
    return "one task ran, and wrote to the bucket";
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
