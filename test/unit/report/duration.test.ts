import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../../support/cli";
import { scriptedRun, stage } from "../../support/scripted-run";

test("a report lasts until its last attempt, even if its first event came late", async () => {
  const path = join(tempFolder(), "report.json");
  const run = await scriptedRun({ reports: [path], quiet: true });
  run.startJob([stage(0, 1)], { time: performance.now() - 60_000 });
  run.runStage(0, [{}]);
  run.endJob();
  await run.reporter.close();
  const { app, attempts } = JSON.parse(readFileSync(path, "utf8"));
  expect(attempts[0].endMs).toBeLessThanOrEqual(app.durationMs);
});
