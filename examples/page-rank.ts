// The ten pages of highest rank: kindling run examples/page-rank.ts -- LINKS [ROUNDS]
// A line reads "from to".
import { SparkContext } from "kindling";

const sc = new SparkContext({ appName: "page rank" });
const rounds = Number(process.argv[3] ?? 10);
const DAMPING = 0.85;

// The ranks keep the links' partitioner, so each round's join needs no shuffle.
const links = sc
  .textFile(process.argv[2])
  .map((line) => {
    const [from, to] = line.split(/\s+/);
    return [from, to];
  })
  .groupByKey()
  .cache();

let ranks = links.mapValues(() => 1);
for (let round = 0; round < rounds; round++) {
  ranks = links
    .join(ranks)
    .flatMap(([page, [targets, rank]]) => {
      const shares = targets.map((target): [string, number] => [target, rank / targets.length]);
      // A share of nothing keeps a page that no other links to.
      return [...shares, [page, 0]];
    })
    .reduceByKey((a, b) => a + b)
    .mapValues((received) => 1 - DAMPING + DAMPING * received);
}

for (const [page, rank] of await ranks.top(10, ([, rank]) => rank)) {
  console.log(`${page}\t${rank.toFixed(5)}`);
}
