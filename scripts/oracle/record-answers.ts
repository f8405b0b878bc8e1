import { execFileSync } from "node:child_process";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packageRoot } from "../../core/package-root";
import type { SparkInstallation } from "../spark/install";
import { ORACLE_CASES } from "./cases/all";
import { canonical, FAILS } from "./oracle-case";

const ANSWERS = "test/fixtures/api/spark-answers.jsonl";

type Reply = { readonly value: unknown } | { readonly error: string };

/** Puts every case to Spark, and writes the answers that `npm test` holds Kindling to. */
export async function recordAnswers(spark: SparkInstallation): Promise<void> {
  console.log(`Putting ${ORACLE_CASES.length} cases to Spark, which takes a minute or two.`);
  const replies = await ask(spark);
  const lines = ORACLE_CASES.map(({ name, spark: question, order }, index) => {
    const reply = replies[index];
    if ("error" in reply) console.log(`Spark refuses "${name}": ${reply.error}`);
    const answer = "error" in reply ? FAILS : canonical(reply.value, order);
    return `${JSON.stringify({ name, answer, question, spark: spark.version })}\n`;
  });
  await writeFile(join(packageRoot(), ANSWERS), lines.join(""));
  console.log(`Wrote Spark ${spark.version}'s answers to ${lines.length} cases to ${ANSWERS}.`);
}

async function ask({ python, env }: SparkInstallation): Promise<Reply[]> {
  const folder = await mkdtemp(join(tmpdir(), "kindling-oracle-"));
  try {
    const [questions, replies] = [join(folder, "questions.json"), join(folder, "replies.json")];
    await writeFile(questions, JSON.stringify(ORACLE_CASES.map(({ spark }) => spark)));
    const script = join(packageRoot(), "scripts/oracle/answer.py");
    // Spark's workers complain whenever `take` stops early, so their output shows only on failure.
    const options = { env, cwd: folder, stdio: "pipe", maxBuffer: Infinity } as const;
    execFileSync(python, [script, questions, replies], options);
    return JSON.parse(await readFile(replies, "utf8"));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
