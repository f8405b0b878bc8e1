import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser } from "playwright-core";
import { renderPage } from "../../../driver/report/page";
import { launchChromium } from "../../support/chromium";
import { fixture, runJob, startJob, tempFolder } from "../../support/cli";
import { metrics, scriptedRun, stage } from "../../support/scripted-run";

let browser: Browser;
beforeAll(async () => void (browser = await launchChromium()), 300_000);
afterAll(() => browser?.close());

async function open(address: string, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
  const [faults, requests] = [[], []];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => faults.push(message.text()));
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(address.startsWith("http") ? address : pathToFileURL(address).href);
  const texts = async (selector) =>
    (await page.locator(selector).allInnerTexts()).map((text) => text.replace(/\s+/g, " ").trim());
  return { page, faults, requests, texts };
}

async function scriptedPage(script, settings = {}) {
  const path = join(tempFolder(), "report.html");
  const run = await scriptedRun({ reports: [path], quiet: true, ...settings });
  script(run);
  await run.reporter.close();
  return open(path);
}

/** Where the timeline has a pixel of one of the theme's colours, in the window's coordinates. */
async function findColour(page, name: string) {
  await page.locator("canvas").scrollIntoViewIfNeeded();
  return page.locator("canvas").evaluate((canvas, name) => {
    const hex = canvas.ownerDocument.defaultView
      .getComputedStyle(canvas)
      .getPropertyValue(`--${name}`);
    const wanted = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
    const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const { left, top } = canvas.getBoundingClientRect();
    for (let at = 0; at < data.length; at += 4) {
      if (data[at + 3] < 255 || wanted.some((value, part) => data[at + part] !== value)) continue;
      return { x: left + ((at / 4) % width) + 0.5, y: top + Math.floor(at / 4 / width) + 0.5 };
    }
    return undefined;
  }, name);
}

describe("the report of a real run", () => {
  let path, opened;
  beforeAll(async () => {
    const run = await runJob(
      { file: fixture("report/shop.ts") },
      { flags: ["--report", "a.html", "--no-speculation"] },
    );
    expect(run).toMatchObject({ code: 0 });
    path = join(run.cwd, "a.html");
    opened = await open(path);
  });

  test("is one file that loads nothing else and has no faults", () => {
    expect(opened.requests).toEqual([pathToFileURL(path).href]);
    expect(opened.faults).toEqual([]);
  });

  test("lists jobs with their call sites", async () => {
    expect(await opened.texts("#jobs tbody tr")).toEqual([
      expect.stringMatching(/^Job 0 count \S*shop.ts:\d+ succeeded 4 32 /),
      expect.stringMatching(/^Job 1 collect \S*shop.ts:\d+ succeeded 1 \(3 skipped\) 4 /),
      expect.stringMatching(/^Job 2 sum \S*shop.ts:\d+ succeeded 1 16 /),
    ]);
  });

  test("draws the stage graph with operators, cached RDDs and shuffles", async () => {
    expect(await opened.texts(".step b")).toEqual(
      expect.arrayContaining(["range", "map", "filter", "join", "reduceByKey"]),
    );
    expect(await opened.texts(".step.cached")).toEqual([
      expect.stringMatching(/^filter cached \S*shop.ts:\d+ orders$/),
    ]);
    expect(await opened.page.locator(".shuffle path").count()).toBe(3);
    expect(await opened.texts(".stage.skipped")).toEqual([]);
  });

  test("marks skipped stages once a later job is chosen", async () => {
    await opened.page.getByRole("button", { name: "Job 1", exact: true }).click();
    expect(await opened.texts(".stage.skipped .stage-head")).toEqual(
      Array(3).fill(expect.stringMatching(/^Stage \d skipped$/)),
    );
  });

  test("draws cold starts and retries, and describes the attempt under the pointer", async () => {
    const { page, texts } = opened;
    expect(await texts(".key")).toEqual(
      expect.arrayContaining(["retry 1", "failed 1", "cold start 2"]),
    );
    expect(await findColour(page, "cold")).toBeDefined();
    expect(await findColour(page, "retry")).toBeDefined();
    const { x, y } = await findColour(page, "failed");
    await page.mouse.move(x, y);
    expect(await texts(".tooltip")).toEqual([
      expect.stringMatching(/partition 5, attempt 0 failed after .*timed out/),
    ]);
  });

  test("shows storage, accumulators, errors and cost by stage", async () => {
    const { texts } = opened;
    expect(await texts("#storage tbody tr")).toEqual([
      expect.stringMatching(/^orders memory and store 16 of 16 [\d.]+ KB$/),
    ]);
    const refunds = Array.from({ length: 40_000 }, (_, id) => (id * 7919) % 10_007).filter(
      (n) => n < 200,
    );
    expect(await texts("#accumulators tbody tr")).toEqual([`refunds ${refunds.length}`]);
    expect(await texts("#problems tbody tr")).toEqual([
      expect.stringMatching(/partition 5 .*The price service timed out/),
    ]);
    expect(await texts("#cost tbody tr")).toEqual(
      Array(7).fill(expect.stringMatching(/\d+% \$0\.0\d+$/)),
    );
  });

  test("follows the system's dark theme, and fits a phone", async () => {
    const { page } = await open(path, {
      colorScheme: "dark",
      viewport: { width: 390, height: 800 },
    });
    const background = "getComputedStyle(document.body).backgroundColor";
    expect(await page.evaluate(background)).not.toBe(await opened.page.evaluate(background));
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(390);
  });
});

test("a stored report of version 1 still draws", async () => {
  const path = join(tempFolder(), "old.html");
  writeFileSync(
    path,
    renderPage(JSON.parse(readFileSync(fixture("report/report-v1.json"), "utf8"))),
  );
  const { texts, faults } = await open(path);
  expect(await texts("h1")).toEqual(["sales by category"]);
  expect(await texts("#stages tbody tr")).toHaveLength(6);
  expect((await texts("main"))[0]).not.toMatch(/NaN|undefined/);
  expect(faults).toEqual([]);
});

test("a run with no jobs draws", async () => {
  const { texts, faults } = await scriptedPage(() => undefined);
  expect((await texts("main"))[0]).toContain("No action has run.");
  expect((await texts("main"))[0]).not.toMatch(/NaN|undefined/);
  expect(faults).toEqual([]);
});

test("names and messages from the job stay text", async () => {
  const text = `</script><!--<script><img src=x onerror="document.title='ran'">&amp;$&`;
  const origin = { operator: text, callSite: text };
  const node = { ...origin, id: 0, rddId: 0, name: text, persisted: true, parents: [] };
  const { page, texts, faults } = await scriptedPage(
    (run) => {
      run.startJob([stage(0, 1, { ...origin, nodes: [node] })], origin);
      run.startStage(0, 1);
      run.startTask(0, 0)({ status: "failed", error: text });
      run.endStage(0, false);
      run.endJob({ status: "failed", error: text });
      run.emit({ kind: "warning", message: text });
      run.emit({ kind: "accumulator-changed", id: 0, name: text, preview: () => text });
      run.emit({
        kind: "cache-changed",
        rddId: 0,
        name: text,
        partitions: 1,
        numPartitions: 1,
        bytes: 1,
      });
    },
    { appName: text },
  );
  const { x, y } = await findColour(page, "failed");
  await page.mouse.move(x, y);
  const places = [
    "h1",
    "#jobs",
    "#graph",
    ".tooltip",
    "#stages",
    "#problems",
    "#cost",
    "#storage",
    "#accumulators",
  ];
  for (const place of places) expect((await texts(place))[0]).toContain(text);
  expect(await page.title()).toBe(`${text} · Kindling`);
  expect(await page.locator("img").count()).toBe(0);
  expect(faults).toEqual([]);
});

describe("a run of 10,000 tasks in 500 jobs", () => {
  let opened;
  beforeAll(async () => {
    const nodes = Array.from({ length: 100 }, (_, id) => ({
      ...stage(id, 1).nodes[0],
      parents: id ? [id - 1] : [],
    }));
    opened = await scriptedPage((run) => {
      run.startJob([stage(0, 9000, { nodes })]);
      run.startStage(0, 9000);
      for (let first = 0; first < 9000; first += 1000) {
        const wave = Array.from({ length: 1000 }, (_, index) => run.startTask(0, first + index));
        if (first === 4000) run.startTask(0, 4000, 1, true)({ status: "lost" });
        wave.forEach((end, index) => {
          const shuffleReadBytes = first + index === 77 ? 2 ** 30 : 1024;
          end({
            metrics: metrics({ shuffleReadBytes, shuffleWriteBytes: 2048, spilledBytes: 512 }),
          });
        });
      }
      run.endStage(0);
      run.endJob();
      for (let id = 1; id < 500; id++) {
        run.startJob([stage(id, 2)]);
        run.runStage(id, Array(id < 3 ? 3 : 2).fill({}));
        run.endJob();
      }
    });
  });

  test("makes a small document, which is what keeps it quick", async () => {
    expect(await opened.texts(".tile:nth-child(2) .figure")).toEqual(["10,000"]);
    expect(await opened.page.locator("*").count()).toBeLessThan(3000);
    expect(await opened.texts(".step.folded")).toEqual(["92 more steps"]);
  });

  test("shows shuffle sizes, spill, skew and the one duplicate", async () => {
    const [row] = await opened.texts("#stages tbody tr");
    expect(row).toMatch(/skewed 1 duplicate 9,000 .* 1.0 GB 17.6 MB 4.4 MB/);
    expect(await opened.texts("#stages > .note")).toEqual([
      "Stage 0 is skewed: partition 77 read 1.0 GB against a median of 1.0 KB.",
    ]);
    expect(await findColour(opened.page, "duplicate")).toBeDefined();
  });

  test("shows more rows on request", async () => {
    await opened.page.locator("#more-jobs").click();
    expect(await opened.page.locator("#jobs tbody tr").count()).toBe(100);
  });

  test("zooms by dragging, and back", async () => {
    const { page } = opened;
    const picture = () => page.locator("canvas").evaluate((canvas) => canvas.toDataURL());
    const whole = await picture();
    await page.locator("canvas").hover({ position: { x: 300, y: 60 } });
    await page.mouse.down();
    await page.locator("canvas").hover({ position: { x: 500, y: 60 } });
    await page.mouse.up();
    expect((await picture()) === whole).toBe(false);
    await page.getByRole("button", { name: "Whole run" }).click();
    expect((await picture()) === whole).toBe(true);
  });
});

describe("--ui", () => {
  const JOB = `
    import { existsSync } from "node:fs";
    import { SparkContext } from "kindling";
    const gate = process.cwd() + "/gate";
    await new SparkContext().range(0, 2, 1, 2).foreach(async (n) => {
      while (n === 1 && !existsSync(gate)) await new Promise((wake) => setTimeout(wake, 20));
    });`;

  async function watch() {
    const job = await startJob(JOB, { flags: ["--ui"], input: "" });
    const [address] = await job.waitFor(/http:\/\/127\.0\.0\.1:\d+\//);
    const opened = await open(address);
    await opened.page.locator("#jobs td", { hasText: "1 of 2" }).waitFor();
    return { job, ...opened };
  }

  test("follows a run live, lets it exit, and keeps its last state", async () => {
    const { job, page, texts, faults } = await watch();
    expect(await texts("header .badge")).toEqual(["running"]);
    writeFileSync(join(job.cwd, "gate"), "");
    expect(await job.done).toMatchObject({ code: 0 });
    await page.locator("header .badge.succeeded").waitFor();
    expect(await texts(".key")).toContain("finished 2");
    expect(faults).toEqual([]);
  });

  test("says so when the driver dies", async () => {
    const { job, page, texts } = await watch();
    job.child.kill("SIGKILL");
    await page.locator("header .badge:not(.running)").waitFor();
    expect(await texts("header .badge")).toEqual(["disconnected"]);
  });
});
