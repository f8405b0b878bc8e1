// The centres of K clusters: kindling run examples/k-means.ts -- POINTS K
// A line holds a point's coordinates, with spaces between them.
import { SparkContext } from "kindling";

type Point = number[];

const sc = new SparkContext({ appName: "k-means" });
const k = Number(process.argv[3]);

const distance = (a: Point, b: Point): number => Math.hypot(...a.map((x, axis) => x - b[axis]));

function nearest(centres: Point[], point: Point): number {
  const distances = centres.map((centre) => distance(centre, point));
  return distances.indexOf(Math.min(...distances));
}

const points = sc
  .textFile(process.argv[2])
  .map((line) => line.trim().split(/\s+/).map(Number))
  .cache();

// Start from points that lie far apart.
let centres = [await points.first()];
while (centres.length < k) {
  centres.push(await points.max((point) => distance(centres[nearest(centres, point)], point)));
}

for (let round = 0, moved = Infinity; round < 50 && moved > 1e-6; round++) {
  // Each round's function gets a copy of the centres as they are when the action is called.
  const clusters = await points
    .map((point) => [nearest(centres, point), { sum: point, size: 1 }])
    .reduceByKeyLocally((a, b) => ({
      sum: a.sum.map((x, axis) => x + b.sum[axis]),
      size: a.size + b.size,
    }));
  const next = centres.map((centre, index) => {
    const cluster = clusters.get(index);
    return cluster ? cluster.sum.map((x) => x / cluster.size) : centre;
  });
  moved = Math.max(...next.map((centre, index) => distance(centre, centres[index])));
  centres = next;
}

for (const centre of centres) console.log(centre.map((x) => x.toFixed(2)).join(" "));
