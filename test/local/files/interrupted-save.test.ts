import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { startJob } from "../../support/cli";

// The task tells the driver's side that it has begun by a file, since its printing arrives only at its end.
const job = (stop) => `
  import { existsSync, writeFileSync } from "node:fs";
  import { SparkContext } from "kindling";
  const begun = process.cwd() + "/begun";
  const watch = setInterval(() => existsSync(begun) && (clearInterval(watch), ${stop}), 20);
  await new SparkContext()
    .range(0, 2, 1, 2)
    .mapPartitions(async function* () {
      for (let line = 0; line < 5000; line++) yield "x".repeat(1000);
      writeFileSync(begun, "");
      await new Promise((done) => setTimeout(done, 60_000));
    })
    .saveAsTextFile("data/out", { overwrite: true });`;

test.each([
  ["Ctrl-C", 'process.kill(process.pid, "SIGINT")', 130],
  ["process.exit", "process.exit(7)", 7],
])("%s in mid-overwrite leaves the old output, and nothing else", async (_, stop, code) => {
  const files = { "data/out/part-00000": "old\n", "data/out/_SUCCESS": "" };
  const run = await (await startJob(job(stop), { files, input: "" })).done;
  expect(run.code).toBe(code);
  const left = readdirSync(join(run.cwd, "data"), { recursive: true });
  expect(left.sort()).toEqual(["out", "out/_SUCCESS", "out/part-00000"]);
  expect(readFileSync(join(run.cwd, "data/out/part-00000"), "utf8")).toBe("old\n");
});
