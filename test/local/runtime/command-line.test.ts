import { readdirSync } from "node:fs";
import { join } from "node:path";
import { type CliResult, ROOT, runCli, runJob, tempFolder } from "../../support/cli";

const CONTEXT = 'import { SparkContext } from "kindling";\nconst sc = new SparkContext();\n';

function expectRefusal(run: CliResult, code: number, message: RegExp) {
  expect(run.stderr).toMatch(message);
  expect(run.stderr).not.toMatch(/\.cjs|node:internal/);
  expect({ code: run.code, stdout: run.stdout }).toEqual({ code, stdout: "" });
}

test("every command has --help with an example", async () => {
  const seen: string[] = [];
  async function visit(words: string[]) {
    const { code, stdout } = await runCli([...words, "--help"]);
    const name = ["kindling", ...words].join(" ");
    expect(code).toBe(0);
    expect(stdout.split(/\nExamples?:\n/)[1]).toContain(name);
    seen.push(name);
    const below = stdout.match(/(?<=\nCommands:\n(?:.+\n)* {2})(?!help)[a-z]+/g) ?? [];
    await Promise.all(below.map((word) => visit([...words, word])));
  }
  await visit([]);
  const commands = ["run", "shell", "deploy", "destroy", "doctor", "clean", "localstack start"];
  expect(seen).toEqual(expect.arrayContaining(commands.map((words) => `kindling ${words}`)));
});

test.each([
  [[], /Usage: kindling/],
  [["rnu"], /unknown command 'rnu'.*Did you mean run/s],
  [["run"], /missing required argument 'job'/],
  [["run", "job.ts", "--mastr", "aws"], /unknown option '--mastr'.*--master/s],
  [["run", "job.ts", "--master", "yarn"], /^--master must be local, .*, not "yarn"\.\n$/],
  [["run", "job.ts", "--env", "UNSET"], /--env names UNSET, which is not set/],
  [["run", "job.ts", "--report", "run.pdf"], /run\.pdf/],
  [["run", "absent.ts"], /The job absent.ts does not exist/],
  [["run", "job.ts/below.ts"], /does not exist/],
  [["run", "data.csv"], /data.csv is not a script/],
])("kindling %j is wrong usage, and the script does not start", async (args, message) => {
  const files = { "job.ts": 'console.log("started")', "data.csv": "" };
  expectRefusal(await runCli(args, { files }), 2, message);
});

test.each([
  ["a syntax error", "const a = ;", /job\.ts:3/],
  ["a missing import", 'import "./absent";', /absent/],
  ["a missing input", 'await sc.textFile("absent.txt").count();', /absent\.txt/],
  ["a driver's error", "throw new RangeError('too far');", /^RangeError: too far\n.*job\.ts:3/],
  ["a thrown string", "throw 'just text';", /just text/],
  ["a promise that cannot settle", "await new Promise(() => {});", /job\.ts awaits a promise/],
])("%s gets one clear message", async (_, code, message) => {
  expectRefusal(await runJob(CONTEXT + code), 1, message);
});

test("a wrong option in the script is wrong usage, at its line", async () => {
  const run = await runJob(CONTEXT.replace("()", "({ maxcost: 1 })"));
  expectRefusal(run, 2, /"maxcost" is unknown. Did you mean "maxCost"\?\n.*job\.ts:2/);
});

test.each(["job.js", "job.mjs"])(
  "%s runs from another folder, with its arguments",
  async (name) => {
    const source = `${CONTEXT}console.log(await sc.parallelize(process.argv.slice(2)).collect());`;
    const file = `${tempFolder({ [`my jobs/${name}`]: source })}/my jobs/${name}`;
    const run = await runJob({ file }, { args: ["--master", "a b", "--", ""] });
    expect(run).toMatchObject({ code: 0, stdout: "[ '--master', 'a b', '--', '' ]\n" });
  },
);

test("a flag beats a variable, which beats the script, which beats the config file", async () => {
  const source = `
    import { SparkContext } from "kindling";
    console.log(new SparkContext().defaultParallelism);
    console.log(new SparkContext({ master: "local[4]" }).defaultParallelism);`;
  const files = { "kindling.config.json": '{ "master": "local[3]" }' };
  const env = { KINDLING_MASTER: "local[5]" };
  const runs = await Promise.all([
    runJob(source, { files, master: null }),
    runJob(source, { files, env, master: null }),
    runJob(source, { files, env, master: "local[6]" }),
  ]);
  expect(runs.map((run) => run.stdout)).toEqual(["3\n4\n", "5\n5\n", "6\n6\n"]);
});

test("--master inline runs tasks in the driver, on copies of what they capture", async () => {
  const source = `${CONTEXT}
    let seen = 0;
    const pids = sc.range(0, 4).map(() => (seen++, [process.pid, 1])).reduceByKey((a, b) => a + b);
    console.log(await pids.lookup(process.pid), seen);`;
  expect(await runJob(source, { master: "inline" })).toMatchObject({
    code: 0,
    stdout: "[ 4 ] 0\n",
  });
});

test("a local run loads no AWS SDK and no file format", async () => {
  const source = `${CONTEXT}await sc.textFile("job.ts").distinct().count();`;
  const spy = `process.on("exit", () => console.log(Object.keys(require.cache).join("\\n")));`;
  const env = { NODE_OPTIONS: "--require ./spy.cjs", KINDLING_ENDPOINT: undefined };
  const run = await runJob(source, { files: { "spy.cjs": spy }, env });
  expect(run).toMatchObject({ code: 0, stdout: expect.stringContaining("vendor/commander") });
  expect(run.stdout).not.toMatch(/aws-sdk|smithy|hyparquet|fzstd/);
});

test("a job imports an ES module package, also once the engine starts from its code cache", async () => {
  const cwd = tempFolder({
    "node_modules/modern/package.json": '{ "type": "module", "exports": { "import": "./a.js" } }',
    "node_modules/modern/a.js": "export const answer = await Promise.resolve(42);",
  });
  const source = 'import { answer } from "modern"; console.log(String(answer));';
  await runJob(`${CONTEXT}await sc.range(0, 1).count();`);
  expect(readdirSync(join(ROOT, "dist/.cache")).join()).toMatch(/driver.*worker/);
  expect(await runJob(source, { cwd })).toMatchObject({ code: 0, stdout: "42\n" });
});
