import { SparkContext } from "kindling";

// Every map has records for every reducer, so no segment is empty.
const [maps, reducers] = process.argv.slice(2).map(Number);
const RECORDS_PER_MAP = 1_000;

const keys = await new SparkContext()
  .range(0, maps * RECORDS_PER_MAP, 1, maps)
  .map((n): [number, number] => [n % RECORDS_PER_MAP, 1])
  .reduceByKey((a, b) => a + b, reducers)
  .filter(([, count]) => count === maps)
  .count();
if (keys !== RECORDS_PER_MAP) throw new Error(`Only ${keys} keys have the right sum.`);
