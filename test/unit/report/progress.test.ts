import { screenAfter } from "../../support/screen";
import { scriptedRun, stage } from "../../support/scripted-run";

const TERMINAL = { isTTY: true, columns: 100, rows: 24 };
const MB = 1024 * 1024;
const COLOUR = new RegExp("\x1b\\[\\d+m"); // eslint-disable-line no-control-regex

beforeEach(() => {
  jest.useFakeTimers();
  jest.replaceProperty(process, "env", { TERM: "xterm" });
});
afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

/** The emulator parses on a timer. */
async function screenOf(run, ...size) {
  const screen = screenAfter(run.output.both, ...size);
  await jest.advanceTimersByTimeAsync(10);
  return screen;
}

/** A stage with two of four tasks done and a retry in flight. */
async function midStage(settings = {}, terminal = TERMINAL) {
  const run = await scriptedRun(settings, terminal);
  run.startJob([stage(0, 4), stage(1, 9)]);
  run.startStage(0, 4);
  run.startTask(0, 0)();
  run.startTask(0, 1)();
  run.startTask(0, 2)({ status: "failed" });
  run.startTask(0, 2, 1);
  jest.advanceTimersByTime(500);
  return run;
}

describe("on a terminal", () => {
  let run;
  afterEach(() => run.reporter.close());

  test("each running stage has a bar with its retries, above the running cost", async () => {
    run = await midStage({ maxCostUsd: 5 });
    run.startStage(1, 9);
    jest.advanceTimersByTime(125);
    expect(await screenOf(run)).toEqual([
      "",
      expect.stringMatching(
        /^Stage 0 \(map at job.ts:1\) {2}█{14}▒{7}·{7} {2}2\/4 {2}625 ms {2}1 retry$/,
      ),
      expect.stringMatching(/^Stage 1 \(map at job.ts:2\) {2}·{28} {2}0\/9/),
      "About $0.000036 of $5.00 so far",
    ]);
    expect(run.output.stdout).toBe("");
  });

  test("a bar goes when its stage ends", async () => {
    run = await midStage();
    run.startStage(1, 9);
    jest.advanceTimersByTime(125);
    run.endStage(0);
    jest.advanceTimersByTime(125);
    expect(await screenOf(run)).toEqual([
      "",
      expect.stringMatching(/^Stage 1/),
      expect.stringMatching(/^About/),
    ]);
    run.endStage(1);
    expect(await screenOf(run)).toEqual([]);
  });

  test.each([24, 4])(
    "the job's output stays whole, even in mid-line, with %i rows",
    async (rows) => {
      run = await midStage({}, { ...TERMINAL, rows });
      const writes = [
        () => run.stdout.write("one\n"),
        () => run.stdout.write("counting... "),
        () => undefined,
        () => run.stdout.write("done\n"),
        () => run.stderr.write("two\nthree\n"),
        () => run.emit({ kind: "printed", printed: { stream: "stdout", text: "from a task\n" } }),
        () => run.emit({ kind: "warning", message: "careful" }),
      ];
      for (const write of writes) {
        write();
        jest.advanceTimersByTime(125);
        expect((await screenOf(run, 100, rows)).at(-2)).toContain("█");
      }
      run.endStage(0);
      expect(await screenOf(run, 100, rows)).toEqual([
        "one",
        "counting... done",
        "two",
        "three",
        "from a task",
        "Warning: careful",
      ]);
      expect(run.output.stdout).toBe("one\ncounting... done\nfrom a task\n");
    },
  );

  test("the streams are left as they were found", async () => {
    run = await scriptedRun({}, TERMINAL);
    const before = [run.stdout.write, run.stderr.write, process.listenerCount("exit")];
    run.startJob([stage(0, 1)]);
    run.startStage(0, 1);
    jest.advanceTimersByTime(500);
    expect(run.stdout.write).not.toBe(before[0]);
    run.reporter.finish();
    expect([run.stdout.write, run.stderr.write, process.listenerCount("exit")]).toEqual(before);
    expect(jest.getTimerCount()).toBe(0);
  });

  test("many stages with long names fit a small terminal", async () => {
    run = await scriptedRun({}, { isTTY: true, columns: 40, rows: 6 });
    const stages = Array.from({ length: 30 }, (_, id) =>
      stage(id, 5, { callSite: "長い\n".repeat(50) }),
    );
    run.startJob(stages);
    for (const { id } of stages) run.startStage(id, 5);
    jest.advanceTimersByTime(500);
    const screen = await screenOf(run, 40, 6);
    expect(screen).toHaveLength(5);
    expect(screen[1]).toMatch(/^Stage 0 .*… +·+ +0\/5/);
    expect(screen[4]).toMatch(/^27 more stages/);
  });

  test("NO_COLOR removes the colours and keeps the bar", async () => {
    run = await midStage();
    expect(run.output.stderr).toMatch(COLOUR);
    await run.reporter.close();
    process.env.NO_COLOR = "1";
    run = await midStage();
    run.emit({ kind: "warning", message: "careful" });
    expect(run.output.stderr).toContain("█");
    expect(run.output.stderr).not.toMatch(COLOUR);
  });

  test("a dumb terminal gets no escape codes", async () => {
    process.env.TERM = "dumb";
    run = await midStage();
    run.endStage(0);
    expect(run.output.stderr).toMatch(/^Stage 0 [ -~]*\n$/);
  });

  test("a warning cannot steer the terminal", async () => {
    run = await scriptedRun({}, TERMINAL);
    run.stdout.write("kept\n");
    run.emit({ kind: "warning", message: "bad\x1b[2J\rname" });
    expect(await screenOf(run)).toEqual(["kept", "Warning: bad\ufffd[2J\ufffdname"]);
  });

  test.each([
    ["--quiet", { quiet: true }],
    ["the inline master", { master: { kind: "inline" } }],
  ])("%s shows warnings and nothing else", async (_name, settings) => {
    run = await midStage(settings);
    jest.advanceTimersByTime(60_000);
    run.endStage(0);
    run.emit({ kind: "warning", message: "careful" });
    await run.reporter.close();
    expect(await screenOf(run)).toEqual(["Warning: careful"]);
  });
});

describe("in a pipe", () => {
  test("a long stage gets a plain line every ten seconds, and one at its end", async () => {
    const run = await midStage({ master: { kind: "local", workers: 2 } }, {});
    jest.advanceTimersByTime(24_500);
    run.endStage(0);
    expect(run.output.stderr.split("\n")).toEqual([
      "Stage 0 (map at job.ts:1): 2/4 tasks after 10.0 s, 1 running, 1 retry",
      "Stage 0 (map at job.ts:1): 2/4 tasks after 20.0 s, 1 running, 1 retry",
      "Stage 0 (map at job.ts:1): 4 tasks in 25.0 s, 1 retry",
      "",
    ]);
  });

  test("a thousand quick stages make ten lines", async () => {
    const run = await scriptedRun();
    for (let id = 0; id < 1000; id++) {
      run.startJob([stage(id, 2)]);
      run.runStage(id, [{}, {}]);
      run.endJob();
    }
    expect(run.output.stderr.match(/\n/g)).toHaveLength(10);
  });
});

describe("log levels", () => {
  async function linesAt(level, settings = {}) {
    const run = await scriptedRun(settings);
    run.reporter.setLogLevel(level);
    run.startJob([stage(0, 1)]);
    run.runStage(0, [{}]);
    run.emit({ kind: "warning", message: "careful" });
    run.emit({ kind: "printed", printed: { stream: "stderr", text: "printed\n" } });
    return run.output.stderr
      .trimEnd()
      .split("\n")
      .map((line) => /^(Stage 0.|\w+)/.exec(line)[0]);
  }

  test.each([
    ["DEBUG", ["Stage 0,", "Stage 0 ", "Warning", "printed"]],
    ["INFO", ["Stage 0 ", "Warning", "printed"]],
    ["WARN", ["Warning", "printed"]],
    ["OFF", ["printed"]],
  ])("%s", async (level, lines) => expect(await linesAt(level)).toEqual(lines));

  test("--quiet outranks the script", async () => {
    expect(await linesAt("DEBUG", { quiet: true })).toEqual(["Warning", "printed"]);
  });
});

describe("the skew hint", () => {
  const join = { id: 2, operator: "join", callSite: "job.ts:5", parents: [1] };
  async function hintsFor(tasks, rounds = 1) {
    const run = await scriptedRun();
    for (let id = 0; id < rounds; id++) {
      run.startJob([stage(id, tasks.length, { callSite: "job.ts:7", nodes: [join] })]);
      run.runStage(id, tasks);
    }
    return run.output.stderr.split("\n").filter((line) => line.startsWith("Hint"));
  }
  const reading = (...sizes) => sizes.map((size) => ({ shuffleReadBytes: size * MB }));

  test("names the partition, once for a line of the script", async () => {
    expect(await hintsFor(reading(2, 3, 90, 4), 5)).toEqual([
      "Hint: Stage 0 (map at job.ts:7) is skewed: partition 2 read 90.0 MB against a median of 3.0 MB. " +
        "Look for a hot key in join at job.ts:5, and filter or salt it.",
    ]);
  });

  test("notices uneven time on even data", async () => {
    expect(await hintsFor([{}, { durationMs: 9000 }])).toEqual([
      expect.stringContaining("partition 1 took 9.0 s against a median of 1.0 s"),
    ]);
  });

  test.each([
    ["an even stage", reading(50, 60, 70, 150)],
    ["a short last split", reading(32, 32, 1)],
    ["a tiny stage", reading(0, 0, 0, 0.5)],
    ["a single task", reading(500)],
  ])("leaves alone %s", async (_name, tasks) => expect(await hintsFor(tasks)).toEqual([]));
});
