import { runJob } from "../../support/cli";

const PARSER = `interface Row {
  size: number;
}

export class Parser {
  static skipped = [
    "a static field, which tasks never see",
  ];
  parse(text: string): Row {
    throw new RangeError(\`bad row: \${text}\`);
  }
}
`;

const JOB = `import { SparkContext } from "kindling";
import { Parser } from "./lib/parser";

type Unused = { lines: "that", the: "compiler", drops: true };
let count = 0;
function check(text: string) {
  count++; return new Parser().parse(text);
}
try { check("driver"); } catch (error) { console.log(error.stack.split("\\n").slice(0, 4).join("\\n")); }
await new SparkContext()
  .parallelize(["task"], 1)
  .map((text) => [count, check(text)])
  .collect();
`;

test("stacks show the user's own files, lines and columns", async () => {
  const flags = ["--quiet", "--max-attempts", "1"];
  const { code, stdout, stderr } = await runJob(JOB, { flags, files: { "lib/parser.ts": PARSER } });
  const inner = "    at Parser.parse (lib/parser.ts:10:11)\n    at check (job.ts:7:32)\n";
  expect(stdout).toBe(`RangeError: bad row: driver\n${inner}    at job.ts:9:7\n`);
  expect(stderr).toContain(`RangeError: bad row: task\n${inner}    at job.ts:12:26\n`);
  expect(stderr).toContain("collect at job.ts:13");
  expect(stderr).not.toMatch(/\.cjs|kindling-script|node:internal/);
  expect(code).toBe(1);
});
