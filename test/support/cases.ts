import { readFileSync } from "node:fs";
import { join } from "node:path";
import { types } from "node:util";
import { deserialize } from "node:v8";
import { type CliResult, type Job, type JobOptions, runJob, tempFolder } from "./cli";

export interface Cases {
  /** What the case returned, as a structured clone. Throws if it threw. */
  value(name: string): any;
  /** The message that the case threw. Throws if it returned. */
  error(name: string): string;
  names(): string[];
  /** The run as a whole. */
  readonly run: CliResult;
}

/**
 * Runs a job that calls `defineCases`, once, before the tests of the enclosing block. Set TEST_CASE
 * to run only the cases whose name holds that text.
 *
 *     const cases = runCases({ file: fixture("api/actions.ts") });
 *     test("count", () => expect(cases.value("count")).toBe(5));
 */
export function runCases(
  job: Job,
  options: JobOptions | (() => JobOptions | Promise<JobOptions>) = {},
): Cases {
  const outcomes = new Map<string, { value?: unknown; error?: string }>();
  let run: CliResult;

  beforeAll(async () => {
    const given = typeof options === "function" ? await options() : options;
    const file = join(tempFolder({ cases: "" }), "cases");
    const env = { TEST_CASES_FILE: file, TEST_CASE: process.env.TEST_CASE, ...given.env };
    run = await runJob(job, { ...given, env });
    for (const line of readFileSync(file, "utf8").split("\n").filter(Boolean)) {
      const { name, ...outcome } = deserialize(Buffer.from(line, "base64"));
      outcomes.set(name, outcome);
    }
  }, 300_000);

  const outcomeOf = (name: string) => {
    const outcome = outcomes.get(name);
    if (outcome) return outcome;
    throw new Error(`"${name}" never ended. The job exited with ${run.code}:\n${run.stderr}`);
  };
  return {
    value(name) {
      const { value, error } = outcomeOf(name);
      if (error !== undefined) throw new Error(`"${name}" threw: ${error}`);
      return inThisRealm(value);
    },
    error(name) {
      const { error } = outcomeOf(name);
      if (error === undefined) throw new Error(`"${name}" did not throw`);
      return error;
    },
    names: () => [...outcomes.keys()],
    get run() {
      return run;
    },
  };
}

/** Jest's matchers compare constructors, and `deserialize` uses those outside Jest's sandbox. */
function inThisRealm(value: any): any {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return Array.from(value, inThisRealm);
  if (types.isMap(value)) return new Map(inThisRealm([...value]));
  if (types.isSet(value)) return new Set(inThisRealm([...value]));
  if (types.isDate(value)) return new Date(value);
  if (types.isRegExp(value)) return new RegExp(value);
  return Object.fromEntries(inThisRealm(Object.entries(value)));
}
