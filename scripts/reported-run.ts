import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packageRoot } from "../core/package-root";
import type { Report } from "../driver/report/report-format";

export interface RunOptions {
  readonly flags?: readonly string[];
  /** `output` is a path that the job may write, which is deleted afterwards. */
  args(output: string): readonly string[];
  readonly env?: NodeJS.ProcessEnv;
}

/** Runs a job on `local[2]` through the command line, and throws if it fails. */
export function runWithReport(
  job: string,
  options: RunOptions,
): { report: Report; stdout: string } {
  const folder = mkdtempSync(join(tmpdir(), "kindling-measure-"));
  try {
    const reportPath = join(folder, "report.json");
    const flags = [
      "--master",
      "local[2]",
      "--quiet",
      "--report",
      reportPath,
      ...(options.flags ?? []),
    ];
    const args = options.args(join(folder, "output"));
    const stdout = execFileSync(
      process.execPath,
      [join(packageRoot(), "bin/kindling.cjs"), "run", job, ...flags, "--", ...args],
      {
        encoding: "utf8",
        stdio: ["ignore", "pipe", "inherit"],
        env: { ...process.env, ...options.env },
      },
    );
    return { report: JSON.parse(readFileSync(reportPath, "utf8")) as Report, stdout };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
