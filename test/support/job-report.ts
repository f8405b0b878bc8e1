import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { CliResult } from "./cli";

/** What ran in each job that has an RDD of this name. The run needs `--report report.json`. */
export function jobsOn(run: CliResult, rddName: string) {
  const { jobs, stages, attempts } = JSON.parse(readFileSync(join(run.cwd, "report.json"), "utf8"));
  const stagesOf = (job) => stages.filter(({ id }) => job.stages.includes(id));
  return jobs
    .filter((job) => stagesOf(job).some(({ nodes }) => nodes.some(({ name }) => name === rddName)))
    .map((job) => ({
      shuffles: stagesOf(job).filter(({ kind }) => kind === "map").length,
      skipped: job.skippedStages.length,
      tasks: attempts.filter(({ jobId, status }) => jobId === job.id && status === "won").length,
    }));
}
