// The benchmark's jobs on Kindling. Arguments: JOB OUTPUT INPUT...
import { SparkContext, type RDD } from "kindling";

const [job, output, ...inputs] = process.argv.slice(2);
const sc = new SparkContext({ appName: job });
const numbers = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

function wordCount(): Promise<void> {
  return sc
    .textFile(inputs[0])
    .flatMap((line) => line.split(" "))
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .map(([word, count]) => `${word}\t${count}`)
    .saveAsTextFile(output);
}

function logFilter(): Promise<void> {
  return sc
    .textFile(inputs[0])
    .filter((line) => line.includes(" ERROR "))
    .saveAsTextFile(output);
}

function aggregate(): Promise<void> {
  return sc
    .textFile(inputs[0])
    .map((line): [[string, number], number] => {
      const [store, product, cents] = line.split(",");
      return [[store, Number(product)], Number(cents)];
    })
    .reduceByKey((a, b) => a + b)
    .map(([[store, product], cents]) => `${store},${product},${cents}`)
    .saveAsTextFile(output);
}

function sort(): Promise<void> {
  return sc
    .textFile(inputs[0])
    .map((line) => [line.slice(0, 10), line.slice(10)])
    .sortByKey()
    .map(([key, rest]) => key + rest)
    .saveAsTextFile(output);
}

function byLeadingId(path: string): RDD<[number, string]> {
  return sc.textFile(path).map((line): [number, string] => {
    const comma = line.indexOf(",");
    return [Number(line.slice(0, comma)), line.slice(comma + 1)];
  });
}

function join(): Promise<void> {
  return byLeadingId(inputs[0])
    .join(byLeadingId(inputs[1]))
    .map(([id, [order, customer]]) => `${id},${order},${customer}`)
    .saveAsTextFile(output);
}

function pageRank(): Promise<void> {
  const links = sc
    .textFile(inputs[0])
    .map((line): [number, number] => {
      const [from, to] = line.split(" ");
      return [Number(from), Number(to)];
    })
    .groupByKey()
    .cache();
  let ranks = links.mapValues((): number => 1);
  for (let round = 0; round < 10; round++) {
    ranks = links
      .join(ranks)
      .flatMap(([, [targets, rank]]) =>
        targets.map((target): [number, number] => [target, rank / targets.length]),
      )
      .reduceByKey((a, b) => a + b)
      .mapValues((sum) => 0.15 + 0.85 * sum);
  }
  return ranks.map(([page, rank]) => `${page}\t${rank}`).saveAsTextFile(output);
}

async function tiny(): Promise<void> {
  const sums = await sc
    .parallelize(numbers(1000), 2)
    .map((n) => [n % 10, n])
    .reduceByKey((a, b) => a + b)
    .collect();
  for (const [digit, sum] of sums) console.log(`${digit}\t${sum}`);
}

async function emptyTasks(): Promise<void> {
  const count = await sc
    .parallelize(numbers(2000), 2000)
    .map((n) => n)
    .count();
  console.log(count);
}

const jobs: Record<string, () => Promise<void>> = {
  "word-count": wordCount,
  "log-filter": logFilter,
  aggregate,
  sort,
  join,
  "page-rank": pageRank,
  tiny,
  "empty-tasks": emptyTasks,
};

if (job === "empty-tasks") await emptyTasks(); // Warms the workers.
console.log("@started");
await jobs[job]();
console.log("@finished");
