import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, runJob, tempFolder } from "../../support/cli";

const MEMORY_MB = 192;

// The job checks its own answer.
test.each(["sort", "reduceByKey", "groupByKey", "join-hot-right"])(
  "%s spills partitions that outgrow their share of memory",
  async (scenario) => {
    const folder = tempFolder();
    const report = join(folder, "report.json");
    const { code, stderr } = await runJob(
      { file: join(ROOT, "scripts/memory/job.ts") },
      {
        flags: ["--quiet", "--memory", `${MEMORY_MB}`, "--max-attempts", "1", "--report", report],
        args: [scenario, "100", join(folder, "output")],
      },
    );
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    const { stages } = JSON.parse(readFileSync(report, "utf8"));
    const reducers = stages.filter(({ totals }) => totals.shuffleReadBytes > 0);
    expect(reducers.map(({ totals }) => totals.spilledBytes > 0)).toEqual([true]);
  },
);

test("a group too large for memory names its key", async () => {
  const { code, stderr } = await runJob(
    `import { SparkContext } from "kindling";
     await new SparkContext().range(0, 600_000).map((n) => [n % 100 ? "whale" : n, "x".repeat(90)])
       .groupByKey().count();`,
    { flags: ["--memory", `${MEMORY_MB}`] },
  );
  expect(code).toBe(1);
  expect(stderr).toMatch(/key 'whale' in groupByKey at job.ts:3 need more than.*reduceByKey/);
});

test("the few lines that a filter keeps do not hold on to the rest", async () => {
  const { stdout } = await runJob(
    `import { SparkContext } from "kindling";
     const pages = new SparkContext().range(0, 1, 1, 1).mapPartitions(function* () {
       for (let n = 0; n < 6000; n++) yield Buffer.alloc(65536, n + " ").toString("latin1");
     });
     const heads = pages.flatMap((page) => [page.slice(0, 20)]).repartition(2);
     console.log(await heads.count());`,
    { flags: ["--memory", `${MEMORY_MB}`, "--max-attempts", "1"] },
  );
  expect(stdout).toBe("6000\n");
});
