import { statSync } from "node:fs";
import { join } from "node:path";
import { packageRoot } from "../../core/package-root";
import { prepareInput } from "../bench/inputs";
import { CACHE_FOLDER } from "../bench/options";
import { RECORDS } from "../bench/tables";
import { runWithReport } from "../reported-run";
import { MB, type SortSettings } from "./sort-cloud";

/** Sorts the benchmark's records on the local master, through a merge stage, and times each stage's tasks. */
export function measureTaskSpeeds(): Partial<SortSettings> {
  const input = prepareInput(RECORDS, { folder: join(CACHE_FOLDER, "inputs"), seed: 1, scale: 1 });
  const inputBytes = statSync(input).size;
  const { report } = runWithReport(join(packageRoot(), "scripts/bench/jobs/kindling.ts"), {
    args: (output) => ["sort", output, input],
    env: { KINDLING_TEST_MERGE_ABOVE: "0" },
  });
  const stages = report.stages.toSorted((a, b) => (a.startMs ?? 0) - (b.startMs ?? 0));
  const [sampleMbps, mapMbps, mergeMbps, reduceMbps] = stages.map(({ totals }) =>
    Math.round(inputBytes / MB / (totals.durationMs / 1000)),
  );
  const shuffleRatio = Number((stages[1].totals.shuffleWriteBytes / inputBytes).toFixed(2));
  return { sampleMbps, mapMbps, mergeMbps, reduceMbps, shuffleRatio };
}
