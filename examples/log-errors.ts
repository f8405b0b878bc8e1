// Which services log errors, and a first look at them: kindling run examples/log-errors.ts -- PATH
// A line reads "2026-03-01T09:00:00Z ERROR billing card declined".
import { SparkContext } from "kindling";

const sc = new SparkContext({ appName: "log errors" });

const errors = sc
  .textFile(process.argv[2])
  .filter((line) => line.split(" ", 2)[1] === "ERROR")
  .cache();

const byService = await errors.map((line) => line.split(" ", 3)[2]).countByValue();
for (const [service, count] of [...byService].sort((a, b) => b[1] - a[1])) {
  console.log(`${count}\t${service}`);
}
for (const line of await errors.take(3)) console.log(line);
