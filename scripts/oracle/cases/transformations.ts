import { ofNumbers, type OracleCase } from "../oracle-case";

export const TRANSFORMATIONS: OracleCase[] = [
  ofNumbers("parallelize slices", {
    on: ["plain", "repeats", "empty partitions", "empty", "no partitions"],
    spark: "a.glom().collect()",
    kindling: (a) => a.glom().collect(),
  }),
  ofNumbers("range slices", {
    on: ["plain"],
    spark: "sc.range(10, -4, -3, 3).glom().collect()",
    kindling: (_a, _b, sc) => sc.range(10, -4, -3, 3).glom().collect(),
  }),
  ofNumbers("map", {
    on: ["plain", "empty"],
    spark: "a.map(lambda x: (x, x * x)).collect()",
    kindling: (a) => a.map((x) => [x, x * x]).collect(),
  }),
  ofNumbers("mapAsync", {
    on: ["plain"],
    spark: "a.map(lambda x: x + 1).collect()",
    kindling: (a) => a.mapAsync(async (x) => x + 1).collect(),
  }),
  ofNumbers("flatMap", {
    on: ["plain", "empty partitions"],
    spark: "a.flatMap(lambda x: [x, -x] if x > 2 else []).collect()",
    kindling: (a) => a.flatMap((x) => (x > 2 ? [x, -x] : [])).collect(),
  }),
  ofNumbers("filter", {
    on: ["plain"],
    spark: "a.filter(lambda x: x > 2).glom().collect()",
    kindling: (a) =>
      a
        .filter((x) => x > 2)
        .glom()
        .collect(),
  }),
  ofNumbers("mapPartitions", {
    on: ["plain", "empty partitions"],
    spark: "a.mapPartitions(lambda rows: [len(list(rows))]).collect()",
    kindling: (a) => a.mapPartitions(async (rows) => [(await rows.toArray()).length]).collect(),
  }),
  ofNumbers("mapPartitionsWithIndex", {
    on: ["empty partitions"],
    spark: "a.mapPartitionsWithIndex(lambda i, rows: ((i, x) for x in rows)).collect()",
    kindling: (a) =>
      a
        .mapPartitionsWithIndex(async function* (i, rows) {
          for await (const x of rows) yield [i, x];
        })
        .collect(),
  }),
  ofNumbers("keyBy", {
    on: ["plain"],
    spark: "a.keyBy(abs).collect()",
    kindling: (a) => a.keyBy(Math.abs).collect(),
  }),
  ofNumbers("groupBy", {
    on: ["plain", "repeats"],
    spark: "a.groupBy(lambda x: abs(x) % 3, 2).mapValues(list).glom().collect()",
    kindling: (a) =>
      a
        .groupBy((x) => Math.abs(x) % 3, 2)
        .glom()
        .collect(),
    order: "any within",
  }),
  ofNumbers("distinct", {
    on: ["repeats", "empty"],
    spark: "a.distinct().glom().collect()",
    kindling: (a) => a.distinct().glom().collect(),
    order: "any within",
  }),
  ofNumbers("sample of none and all", {
    on: ["plain"],
    spark: "a.sample(False, 0.0, 1).union(a.sample(False, 1.0, 1)).glom().collect()",
    kindling: (a) =>
      a
        .sample(false, 0, 1)
        .union(a.sample(false, 1, 1))
        .glom()
        .collect(),
  }),
  ofNumbers("randomSplit loses nothing", {
    on: ["repeats"],
    spark: "sc.union(a.randomSplit([1.0, 2.0], 5)).collect()",
    kindling: (a, _b, sc) => sc.union(a.randomSplit([1, 2], 5)).collect(),
    order: "any",
  }),
  ofNumbers("union", {
    on: ["plain", "no partitions"],
    spark: "a.union(b).glom().collect()",
    kindling: (a, b) => a.union(b).glom().collect(),
  }),
  ofNumbers("intersection", {
    on: ["plain", "repeats", "empty"],
    spark: "a.intersection(b).collect()",
    kindling: (a, b) => a.intersection(b, 1).collect(),
    order: "any",
  }),
  ofNumbers("subtract", {
    on: ["plain", "repeats", "empty"],
    spark: "a.subtract(b, 1).collect()",
    kindling: (a, b) => a.subtract(b, 1).collect(),
    order: "any",
  }),
  ofNumbers("subtract keeps repeats", {
    on: ["repeats"],
    spark: "a.subtract(a.filter(lambda x: x == 3), 1).collect()",
    kindling: (a) =>
      a
        .subtract(
          a.filter((x) => x === 3),
          1,
        )
        .collect(),
    order: "any",
  }),
  ofNumbers("cartesian", {
    on: ["plain", "empty partitions", "empty"],
    spark: "a.cartesian(b).glom().collect()",
    kindling: (a, b) => a.cartesian(b).glom().collect(),
  }),
  ofNumbers("zip", {
    on: ["plain", "empty partitions"],
    spark: "a.zip(a.map(lambda x: x * 10)).collect()",
    kindling: (a) => a.zip(a.map((x) => x * 10)).collect(),
  }),
  ofNumbers("zip of unequal partition counts", {
    on: ["plain"],
    spark: "a.zip(b).collect()",
    kindling: (a, b) => a.zip(b).collect(),
  }),
  ofNumbers("zipPartitions", {
    on: ["plain"],
    spark: "a.glom().zip(a.filter(lambda x: x > 4).glom()).collect()",
    kindling: (a) =>
      a
        .zipPartitions(
          a.filter((x) => x > 4),
          async (left, right) => [[await left.toArray(), await right.toArray()]],
        )
        .collect(),
  }),
  ofNumbers("zipWithIndex", {
    on: ["plain", "empty partitions", "empty"],
    spark: "a.zipWithIndex().collect()",
    kindling: (a) => a.zipWithIndex().collect(),
  }),
  ofNumbers("zipWithUniqueId", {
    on: ["plain", "empty partitions"],
    spark: "a.zipWithUniqueId().collect()",
    kindling: (a) => a.zipWithUniqueId().collect(),
  }),
  ofNumbers("sortBy", {
    on: ["plain", "repeats", "empty"],
    spark: "a.sortBy(lambda x: x * x).collect()",
    kindling: (a) => a.sortBy((x) => x * x).collect(),
  }),
  ofNumbers("sortBy descending", {
    on: ["plain"],
    spark: "a.sortBy(lambda x: x, False, 1).collect()",
    kindling: (a) => a.sortBy((x) => x, false, 1).collect(),
  }),
  ofNumbers("coalesce", {
    on: ["plain"],
    spark: "sc.parallelize(list(range(7)), 7).coalesce(3).glom().collect()",
    kindling: (_a, _b, sc) => sc.range(0, 7, 1, 7).coalesce(3).glom().collect(),
  }),
  ofNumbers("coalesce to more", {
    on: ["plain", "empty partitions"],
    spark: "a.coalesce(9).getNumPartitions()",
    kindling: (a) => a.coalesce(9).getNumPartitions(),
  }),
  ofNumbers("coalesce with a shuffle", {
    on: ["plain"],
    spark: "a.coalesce(9, True).getNumPartitions()",
    kindling: (a) => a.coalesce(9, true).getNumPartitions(),
  }),
  ofNumbers("repartition", {
    on: ["repeats"],
    spark: "a.repartition(3).collect()",
    kindling: (a) => a.repartition(3).collect(),
    order: "any",
  }),
  ofNumbers("repartition to zero", {
    on: ["plain"],
    spark: "a.repartition(0).collect()",
    kindling: (a) => a.repartition(0).collect(),
  }),
  ofNumbers("pipe", {
    on: ["plain", "empty"],
    spark: 'a.pipe("sort -n").collect()',
    kindling: (a) => a.pipe("sort -n").collect(),
  }),
].flat();
