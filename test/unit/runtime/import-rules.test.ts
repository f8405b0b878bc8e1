import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { ROOT, tempFolder } from "../../support/cli";

const check = (files: Record<string, string>) =>
  spawnSync(process.execPath, [join(ROOT, "scripts/check-imports.mjs"), tempFolder(files)], {
    encoding: "utf8",
  });

test("imports that keep the rules pass", () => {
  const { status, stderr } = check({
    "core/a.ts": 'import "node:fs"; import "./b"; // import "../driver/a"',
    "lambda/a.ts": 'import "../core/a";',
    "driver/a.ts": 'import "../infra/a"; import "./backends/lambda/connect";',
    "driver/backends/local/a.ts": 'import "../../../lambda/a";',
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
});

test("every kind of import that breaks a rule is named", () => {
  const { status, stderr } = check({
    "core/a.ts": '\nimport type { A } from "../driver/a";',
    "core/b.ts": 'import { SparkContext } from "kindling";',
    "lambda/a.ts": 'export * from "../infra/a";',
    "infra/a.cjs": 'require("../lambda/a");',
    "driver/api/a.ts": 'await import("../../lambda/a");',
    "driver/b.ts": 'import "../scripts/a";',
  });
  expect(status).toBe(1);
  expect(stderr.match(/^\S+ imports [^,]+/gm).sort()).toEqual([
    "core/a.ts:2 imports driver/a",
    "core/b.ts:1 imports driver/index",
    "driver/api/a.ts:1 imports lambda/a",
    "driver/b.ts:1 imports scripts/a",
    "infra/a.cjs:1 imports lambda/a",
    "lambda/a.ts:1 imports infra/a",
  ]);
});
