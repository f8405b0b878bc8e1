// Sales by day, then by week and by month, from one pass over the input:
//   kindling run examples/sales-rollup.ts -- SALES.csv
// The columns are date (2026-03-01) and amount.
import { SparkContext } from "kindling";

const sc = new SparkContext({ appName: "sales rollup" });
const add = (a: number, b: number): number => a + b;

const byDay = sc
  .csvFile(process.argv[2])
  .map(({ date, amount }) => [date, Number(amount)])
  .reduceByKey(add)
  .setName("sales by day")
  .cache();

function mondayOf(day: string): string {
  const date = new Date(day);
  date.setUTCDate(date.getUTCDate() - ((date.getUTCDay() + 6) % 7));
  return date.toISOString().slice(0, 10);
}

function rollUp(periodOf: (day: string) => string): Promise<[string, number][]> {
  return byDay
    .map(([day, total]) => [periodOf(day), total])
    .reduceByKey(add, 1)
    .sortByKey()
    .collect();
}

// The first action fills the cache. The other two then run at the same time, and read only that.
const days = await byDay.sortByKey(true, 1).collect();
const [weeks, months] = await Promise.all([rollUp(mondayOf), rollUp((day) => day.slice(0, 7))]);

for (const [label, totals] of Object.entries({ day: days, week: weeks, month: months })) {
  for (const [period, total] of totals) console.log(`${label}\t${period}\t${total.toFixed(2)}`);
}
