import { ofNumbers, type OracleCase } from "../oracle-case";

export const ACTIONS: OracleCase[] = [
  ofNumbers("toLocalIterator", {
    on: ["empty partitions"],
    spark: "list(a.toLocalIterator())",
    kindling: async (a) => {
      const all = [];
      for await (const x of a.toLocalIterator()) all.push(x);
      return all;
    },
  }),
  ofNumbers("count", {
    on: ["plain", "empty", "no partitions"],
    spark: "a.count()",
    kindling: (a) => a.count(),
  }),
  ofNumbers("isEmpty", {
    on: ["empty partitions", "empty", "no partitions"],
    spark: "a.isEmpty()",
    kindling: (a) => a.isEmpty(),
  }),
  ofNumbers("first", {
    on: ["plain", "empty partitions", "empty"],
    spark: "a.first()",
    kindling: (a) => a.first(),
  }),
  ofNumbers("take", {
    on: ["plain", "empty partitions", "no partitions"],
    spark: "a.take(4)",
    kindling: (a) => a.take(4),
  }),
  ofNumbers("top", {
    on: ["plain", "repeats", "empty"],
    spark: "a.top(3)",
    kindling: (a) => a.top(3),
  }),
  ofNumbers("top by key", {
    on: ["plain"],
    spark: "a.top(2, lambda x: -x * x)",
    kindling: (a) => a.top(2, (x) => -x * x),
  }),
  ofNumbers("takeOrdered", {
    on: ["plain", "empty partitions"],
    spark: "a.takeOrdered(3)",
    kindling: (a) => a.takeOrdered(3),
  }),
  ofNumbers("takeOrdered by key", {
    on: ["plain"],
    spark: "a.takeOrdered(3, abs)",
    kindling: (a) => a.takeOrdered(3, Math.abs),
  }),
  ofNumbers("takeSample of more than all", {
    on: ["repeats", "empty"],
    spark: "a.takeSample(False, 50, 1)",
    kindling: (a) => a.takeSample(false, 50, 1),
    order: "any",
  }),
  ofNumbers("takeSample with replacement", {
    on: ["plain"],
    spark: "len(a.takeSample(True, 50, 1))",
    kindling: async (a) => (await a.takeSample(true, 50, 1)).length,
  }),
  ofNumbers("reduce", {
    on: ["plain", "empty partitions", "empty", "no partitions"],
    spark: "a.reduce(lambda x, y: x * 2 + y)",
    kindling: (a) => a.reduce((x, y) => x * 2 + y),
  }),
  ofNumbers("fold from a zero that is not neutral", {
    on: ["plain", "empty partitions", "no partitions"],
    spark: "a.fold(100, lambda x, y: x + y)",
    kindling: (a) => a.fold(100, (x, y) => x + y),
  }),
  ofNumbers("aggregate", {
    on: ["plain", "empty"],
    spark: 'a.aggregate("<", lambda s, x: s + str(x), lambda s, t: s + "|" + t)',
    kindling: (a) =>
      a.aggregate(
        "<",
        (s, x) => s + x,
        (s, t) => `${s}|${t}`,
      ),
  }),
  ofNumbers("treeReduce", {
    on: ["empty partitions", "empty"],
    spark: "a.treeReduce(lambda x, y: x + y)",
    kindling: (a) => a.treeReduce((x, y) => x + y),
  }),
  ofNumbers("treeAggregate", {
    on: ["plain", "no partitions"],
    spark: "a.treeAggregate(0, lambda n, x: n + x * x, lambda m, n: m + n)",
    kindling: (a) =>
      a.treeAggregate(
        0,
        (n, x) => n + x * x,
        (m, n) => m + n,
      ),
  }),
  ofNumbers("min", {
    on: ["plain", "empty"],
    spark: "a.min()",
    kindling: (a) => a.min(),
  }),
  ofNumbers("max", {
    on: ["empty partitions"],
    spark: "a.max()",
    kindling: (a) => a.max(),
  }),
  ofNumbers("sum", {
    on: ["plain", "no partitions"],
    spark: "a.sum()",
    kindling: (a) => a.sum(),
  }),
  ofNumbers("mean", {
    on: ["plain", "empty"],
    spark: "a.mean()",
    kindling: (a) => a.mean(),
  }),
  ofNumbers("variance", {
    on: ["plain", "empty"],
    spark: "a.variance()",
    kindling: (a) => a.variance(),
  }),
  ofNumbers("stdev", {
    on: ["repeats"],
    spark: "a.stdev()",
    kindling: (a) => a.stdev(),
  }),
  ofNumbers("stats", {
    on: ["plain"],
    spark:
      "s = a.stats(); [s.count(), s.sum(), s.min(), s.max(), s.sampleVariance(), s.sampleStdev()]",
    kindling: async (a) => {
      const s = await a.stats();
      return [s.count, s.sum, s.min, s.max, s.sampleVariance, s.sampleStdev];
    },
  }),
  ofNumbers("histogram", {
    on: ["plain", "empty"],
    spark: "a.histogram(5)",
    kindling: (a) => a.histogram(5),
  }),
  ofNumbers("histogram of one value", {
    on: ["repeats"],
    spark: "a.filter(lambda x: x == 2).histogram(3)",
    kindling: (a) => a.filter((x) => x === 2).histogram(3),
  }),
  ofNumbers("histogram with edges", {
    on: ["plain", "empty"],
    spark: "a.histogram([0, 2, 7, 8])",
    kindling: (a) => a.histogram([0, 2, 7, 8]),
  }),
  ofNumbers("countByValue", {
    on: ["repeats", "empty"],
    spark: "a.countByValue()",
    kindling: (a) => a.countByValue(),
    order: "any",
  }),
  ofNumbers("countApproxDistinct", {
    on: ["repeats", "empty"],
    spark: "a.countApproxDistinct(0.01)",
    kindling: (a) => a.countApproxDistinct(0.01),
  }),
].flat();
