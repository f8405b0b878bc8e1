import { ofNumbers, type OracleCase } from "../oracle-case";

export const CONTEXT: OracleCase[] = [
  ofNumbers("runJob", {
    on: ["empty partitions"],
    spark: "sc.runJob(a, lambda rows: [list(rows)], [2, 0])",
    kindling: (a, _b, sc) => sc.runJob(a, (rows) => rows.toArray(), [2, 0]),
  }),
  ofNumbers("broadcast", {
    on: ["plain"],
    spark: 'v = sc.broadcast({5: "five"}); a.map(lambda x: v.value.get(x)).collect()',
    kindling: (a, _b, sc) => {
      const v = sc.broadcast(new Map([[5, "five"]]));
      return a.map((x) => v.value.get(x) ?? null).collect();
    },
  }),
  ofNumbers("foreach and an accumulator", {
    on: ["plain"],
    spark: "n = sc.accumulator(0); a.foreach(lambda x: n.add(x)); n.value",
    kindling: async (a, _b, sc) => {
      const n = sc.longAccumulator();
      await a.foreach((x) => n.add(x));
      return n.value;
    },
  }),
  ofNumbers("foreachPartition", {
    on: ["empty partitions"],
    spark: "n = sc.accumulator(0.0); a.foreachPartition(lambda rows: n.add(0.5)); n.value",
    kindling: async (a, _b, sc) => {
      const n = sc.doubleAccumulator();
      await a.foreachPartition(() => n.add(0.5));
      return n.value;
    },
  }),
  ofNumbers("cache computes once, and unpersist undoes it", {
    on: ["plain"],
    spark:
      "n = sc.accumulator(0); c = b.map(lambda x: n.add(1)).cache(); c.count(); c.count(); once = n.value; c.unpersist(True); c.count(); [once, n.value]",
    kindling: async (_a, b, sc) => {
      const n = sc.longAccumulator();
      const c = b.map(() => n.add(1)).cache();
      await c.count();
      await c.count();
      const once = n.value;
      await c.unpersist();
      await c.count();
      return [once, n.value];
    },
  }),
  ofNumbers("a shuffle is reused", {
    on: ["plain"],
    spark:
      "n = sc.accumulator(0); s = b.keyBy(lambda x: n.add(1) or x).partitionBy(1); s.count(); s.count(); n.value",
    kindling: async (_a, b, sc) => {
      const n = sc.longAccumulator();
      const s = b.keyBy((x) => (n.add(1), x)).partitionBy(1);
      await s.count();
      await s.count();
      return n.value;
    },
  }),
  ofNumbers("persist cannot change the level", {
    on: ["plain"],
    spark: "a.cache().persist(StorageLevel.DISK_ONLY).count()",
    kindling: (a) => a.cache().persist("DISK_ONLY").count(),
  }),
  ofNumbers("checkpoint", {
    on: ["empty partitions"],
    spark:
      "a.checkpoint(); before = a.isCheckpointed(); a.count(); [before, a.isCheckpointed(), a.glom().collect()]",
    kindling: async (a) => {
      const before = a.checkpoint().isCheckpointed();
      const partitions = await a.glom().collect();
      return [before, a.isCheckpointed(), partitions];
    },
  }),
].flat();
