import { appendFileSync } from "node:fs";
import { serialize } from "node:v8";

/**
 * The job's side of `runCases`. Runs each case in turn, and records what it returns or throws.
 *
 *     const sc = new SparkContext();
 *     await defineCases({ count: () => sc.range(0, 5).count() });
 */
export async function defineCases(cases: Record<string, () => unknown>): Promise<void> {
  const only = process.env.TEST_CASE;
  for (const [name, body] of Object.entries(cases)) {
    if (only && !name.includes(only)) continue;
    let outcome: Buffer;
    try {
      outcome = serialize({ name, value: await body() });
    } catch (error) {
      outcome = serialize({ name, error: error instanceof Error ? error.message : String(error) });
    }
    appendFileSync(process.env.TEST_CASES_FILE as string, `${outcome.toString("base64")}\n`);
  }
}
