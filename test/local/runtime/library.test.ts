import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { fixture, ROOT, startNode } from "../../support/cli";
import { eventually, isAlive } from "../../support/processes";

const LIBRARY = JSON.stringify(join(ROOT, "dist/index.cjs"));

const start = (source: string, files = {}) =>
  startNode(["main.mjs"], {
    files: { ...files, "main.mjs": `import { SparkContext, submit } from ${LIBRARY};\n${source}` },
  });
const run = async (source: string, files = {}) => (await start(source, files)).done;

test("inline needs no build and no stop(), and writes nothing to disk", async () => {
  const result = await run(`
    const sc = new SparkContext({ master: "inline" });
    console.log(await sc.range(0, 10).repartition(3).cache().sum());
    console.log((await import("node:fs")).readdirSync(process.env.TMPDIR));`);
  expect(result).toMatchObject({ code: 0, stdout: "45\n[]\n", stderr: "" });
});

test("inline with a report and a work folder tidies up at exit", async () => {
  const { code, cwd } = await run(`
    const sc = new SparkContext({ master: "inline", workDir: "work", report: "run.json" });
    await sc.range(0, 10).repartition(3).sum();`);
  expect([code, existsSync(join(cwd, "run.json"))]).toEqual([0, true]);
  expect(readdirSync(join(cwd, "work/apps"))).toEqual([]);
});

test("any other master says what to do", async () => {
  const { stdout } = await run("try { new SparkContext(); } catch (e) { console.log(e.message); }");
  expect(stdout).toMatch(/kindling run JOB.*submit.*master: "inline"/);
});

test("submit() runs jobs, and rejects with the error of one that fails", async () => {
  const job = `import { SparkContext } from "kindling";
    const sc = new SparkContext();
    const parse = (text: string) => { if (!+text) throw new Error("not a number"); return +text; };
    console.log(sc.defaultParallelism, await sc.parallelize(process.argv.slice(2)).map(parse).sum());`;
  const result = await run(
    `const options = { job: "job.ts", master: "local[3]", quiet: true, speculation: false };
    await submit({ ...options, args: ["-1", "3"], report: ["a.json"] });
    await submit({ ...options, args: ["x"] }).catch((e) => console.log(e.exitCode, e.message));
    await submit({ job: "absent.ts" }).catch((e) => console.log(e.exitCode, e.message));
    await submit({ job: "job.ts", memory: 1 }).catch((e) => console.log(e.message));`,
    { "job.ts": job },
  );
  expect(result.code).toBe(0);
  expect(result.stdout).toMatch(
    /^3 2\n1 .*not a number.*job\.ts:3.*\n2 .*absent\.ts does not exist.*"memory" of submit\(\) must/s,
  );
  expect(existsSync(join(result.cwd, "a.json"))).toBe(true);
});

test("a submitted job ends with its submitter", async () => {
  const job = JSON.stringify(fixture("runtime/spin.ts"));
  const { child, cwd, tmp, done } = await start(
    `await submit({ job: ${job}, master: "local[2]" });`,
  );
  const folder = join(cwd, "pids");
  await eventually(() => existsSync(folder) && readdirSync(folder).length === 4);
  child.kill("SIGKILL");
  await done;
  await eventually(() => !readdirSync(folder).map(Number).some(isAlive));
  expect(readdirSync(tmp)).toEqual([]);
});
