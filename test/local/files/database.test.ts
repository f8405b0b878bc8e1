import { join } from "node:path";
import { fixture, ROOT, runJob, startNode } from "../../support/cli";

test("the database example reads every row of a table once", async () => {
  const database = await startNode([fixture("files/orders-database.mjs")]);
  try {
    const [DATABASE_URL] = await database.waitFor(/postgres:\S+(?=\n)/);
    // This Postgres has one session, which its connections must take in turn.
    const run = await runJob(
      { file: join(ROOT, "examples/database.ts") },
      {
        master: "local[1]",
        flags: ["--env", "DATABASE_URL", "--no-speculation"],
        env: { DATABASE_URL },
      },
    );
    const totals = [0, 0, 0];
    for (let n = 1; n <= 10_000; n++) totals[n % 3] += n;
    expect(run).toMatchObject({
      code: 0,
      stdout: totals.map((cents, customer) => `customer ${customer}\t${cents}\n`).join(""),
    });
  } finally {
    database.child.kill();
  }
});
