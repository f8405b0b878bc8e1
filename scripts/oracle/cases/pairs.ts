import { ofPairs, type OracleCase } from "../oracle-case";

export const PAIR_OPERATORS: OracleCase[] = [
  ofPairs("keys", {
    on: ["tuple keys"],
    spark: "a.keys().collect()",
    kindling: (a) => a.keys().collect(),
  }),
  ofPairs("values", {
    on: ["words"],
    spark: "a.values().collect()",
    kindling: (a) => a.values().collect(),
  }),
  ofPairs("mapValues", {
    on: ["tuple keys"],
    spark: "a.mapValues(lambda v: (v, 1)).collect()",
    kindling: (a) => a.mapValues((v) => [v, 1]).collect(),
  }),
  ofPairs("flatMapValues", {
    on: ["words"],
    spark: "a.flatMapValues(lambda v: [v] * (v % 3)).collect()",
    kindling: (a) => a.flatMapValues((v) => Array<number>(v % 3).fill(v)).collect(),
  }),
  ofPairs("combineByKey", {
    on: ["words", "skew"],
    spark:
      'a.combineByKey(str, lambda s, v: s + "," + str(v), lambda s, t: s + "|" + t, 1).collect()',
    kindling: (a) =>
      a
        .combineByKey(
          String,
          (s, v) => `${s},${v}`,
          (s, t) => `${s}|${t}`,
          1,
        )
        .collect(),
    order: "any",
  }),
  ofPairs("reduceByKey", {
    on: ["tuple keys", "skew", "empty partitions", "empty"],
    spark: "a.reduceByKey(lambda x, y: x + y).collect()",
    kindling: (a) => a.reduceByKey((x, y) => x + y).collect(),
    order: "any",
  }),
  ofPairs("reduceByKey places integer keys", {
    on: ["integer keys"],
    spark: "a.reduceByKey(max, 3).glom().collect()",
    kindling: (a) =>
      a
        .reduceByKey((x, y) => Math.max(x, y), 3)
        .glom()
        .collect(),
    order: "any within",
  }),
  ofPairs("foldByKey from a zero that is not neutral", {
    on: ["words"],
    spark: "a.foldByKey(100, lambda x, y: x + y, 1).collect()",
    kindling: (a) => a.foldByKey(100, (x, y) => x + y, 1).collect(),
    order: "any",
  }),
  ofPairs("aggregateByKey changes its zero", {
    on: ["tuple keys"],
    spark: "a.aggregateByKey([], lambda s, v: s.append(v) or s, lambda s, t: s + t, 1).collect()",
    kindling: (a) =>
      a
        .aggregateByKey(
          [] as number[],
          (s, v) => (s.push(v), s),
          (s, t) => s.concat(t),
          1,
        )
        .collect(),
    order: "any",
  }),
  ofPairs("groupByKey", {
    on: ["tuple keys", "skew", "empty"],
    spark: "a.groupByKey(1).mapValues(list).collect()",
    kindling: (a) => a.groupByKey(1).collect(),
    order: "any",
  }),
  ofPairs("partitionBy", {
    on: ["integer keys"],
    spark: "a.partitionBy(3).glom().collect()",
    kindling: (a) => a.partitionBy(3).glom().collect(),
  }),
  ofPairs("union keeps a shared partitioner", {
    on: ["integer keys"],
    spark: "a.partitionBy(2).union(b.partitionBy(2)).glom().collect()",
    kindling: (a, b) => a.partitionBy(2).union(b.partitionBy(2)).glom().collect(),
  }),
  ofPairs("sortByKey", {
    on: ["tuple keys", "skew", "empty"],
    spark: "a.sortByKey().collect()",
    kindling: (a) => a.sortByKey().collect(),
  }),
  ofPairs("sortByKey descending", {
    on: ["integer keys"],
    spark: "a.sortByKey(False).collect()",
    kindling: (a) => a.sortByKey(false).collect(),
  }),
  ofPairs("repartitionAndSortWithinPartitions", {
    on: ["integer keys"],
    spark: "a.repartitionAndSortWithinPartitions(2).glom().collect()",
    kindling: (a) => a.repartitionAndSortWithinPartitions(2).glom().collect(),
  }),
  ofPairs("cogroup", {
    on: ["words", "tuple keys", "empty"],
    spark: "a.cogroup(b, 1).mapValues(lambda g: [list(x) for x in g]).collect()",
    kindling: (a, b) => a.cogroup(b, 1).collect(),
    order: "any",
  }),
  ofPairs("groupWith", {
    on: ["words"],
    spark: "a.groupWith(b, a).mapValues(lambda g: [list(x) for x in g]).collect()",
    kindling: (a, b) => a.groupWith(b, a).collect(),
    order: "any",
  }),
  ofPairs("join", {
    on: ["words", "tuple keys", "skew", "empty partitions", "empty"],
    spark: "a.join(b, 1).collect()",
    kindling: (a, b) => a.join(b, 1).collect(),
    order: "any",
  }),
  ofPairs("join with itself", {
    on: ["tuple keys"],
    spark: "a.join(a).collect()",
    kindling: (a) => a.join(a).collect(),
    order: "any",
  }),
  ofPairs("leftOuterJoin", {
    on: ["words", "skew"],
    spark: "a.leftOuterJoin(b, 1).collect()",
    kindling: (a, b) => a.leftOuterJoin(b, 1).collect(),
    order: "any",
  }),
  ofPairs("rightOuterJoin", {
    on: ["tuple keys", "empty"],
    spark: "a.rightOuterJoin(b, 1).collect()",
    kindling: (a, b) => a.rightOuterJoin(b, 1).collect(),
    order: "any",
  }),
  ofPairs("fullOuterJoin", {
    on: ["words", "integer keys"],
    spark: "a.fullOuterJoin(b, 2).collect()",
    kindling: (a, b) => a.fullOuterJoin(b, 2).collect(),
    order: "any",
  }),
  ofPairs("subtractByKey", {
    on: ["words", "tuple keys"],
    spark: "a.subtractByKey(b, 1).collect()",
    kindling: (a, b) => a.subtractByKey(b, 1).collect(),
    order: "any",
  }),
  ofPairs("distinct keys", {
    on: ["tuple keys"],
    spark: "a.keys().distinct(1).collect()",
    kindling: (a) => a.keys().distinct(1).collect(),
    order: "any",
  }),
  ofPairs("sampleByKey", {
    on: ["words"],
    spark: 'a.sampleByKey(False, {"a": 1.0, "b": 0.0, "c": 1.0}, 3).collect()',
    kindling: (a) => a.sampleByKey(false, { a: 1, b: 0, c: 1 }, 3).collect(),
  }),
  ofPairs("top pairs", {
    on: ["tuple keys"],
    spark: "a.top(3)",
    kindling: (a) => a.top(3),
  }),
  ofPairs("collectAsMap", {
    on: ["tuple keys", "empty"],
    spark: "a.collectAsMap()",
    kindling: (a) => a.collectAsMap(),
    order: "any",
  }),
  ofPairs("countByKey", {
    on: ["tuple keys", "skew"],
    spark: "a.countByKey()",
    kindling: (a) => a.countByKey(),
    order: "any",
  }),
  ofPairs("reduceByKeyLocally", {
    on: ["tuple keys", "empty partitions"],
    spark: "a.reduceByKeyLocally(lambda x, y: x * y)",
    kindling: (a) => a.reduceByKeyLocally((x, y) => x * y),
    order: "any",
  }),
  ofPairs("lookup", {
    on: ["tuple keys"],
    spark: 'a.lookup(("x", 2))',
    kindling: (a) => a.lookup(["x", 2]),
  }),
  ofPairs("lookup with a partitioner", {
    on: ["integer keys"],
    spark: "a.partitionBy(3).lookup(3)",
    kindling: (a) => a.partitionBy(3).lookup(3),
  }),
].flat();
