import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, startNode, tempFolder } from "../../support/cli";

// Spark is left out, so that the suite needs no Java.
(process.platform === "linux" ? test : test.skip)(
  "every job agrees on Kindling and one thread, and a second call resumes",
  async () => {
    const cwd = tempFolder();
    const script = [join(ROOT, "scripts/run.mjs"), join(ROOT, "scripts/bench/main.ts")];
    const flags = "--scale 0.001 --systems kindling,node --cache . --results runs.jsonl".split(" ");
    const bench = async (...more) =>
      (await startNode([...script, ...flags, ...more], { cwd })).done;
    const countRuns = () => readFileSync(join(cwd, "runs.jsonl"), "utf8").match(/\n/g).length;

    const jobs = "word-count,log-filter,aggregate,sort,join,page-rank,tiny";
    const first = await bench("--runs", "1", "--jobs", jobs);
    expect(first).toMatchObject({ code: 0, stdout: expect.stringContaining("All outputs agree.") });
    expect(countRuns()).toBe(14);

    const second = await bench("--runs", "1,node=2", "--jobs", "tiny");
    expect(second.stdout).toMatch(/\| tiny .*1 run \| 2 runs/);
    expect(countRuns()).toBe(15);
  },
);
