import { SparkContext } from "../../../driver";

test.each([
  ["foreach", true, (rdd) => rdd.foreach(() => {})],
  ["foreachPartition", true, (rdd) => rdd.foreachPartition(() => {})],
  ["pipe", true, (rdd) => rdd.pipe("cat").collect()],
  ["mapPartitions", false, (rdd) => rdd.mapPartitions((rows) => rows).collect()],
])("%s tells the scheduler that a duplicate attempt would do harm: %s", async (_, harmful, act) => {
  const sc = new SparkContext({ master: "inline", quiet: true });
  const runJob = jest.spyOn(sc.session.app, "runJob");
  await act(sc.range(2));
  await sc.stop();
  const [[{ node }]] = runJob.mock.calls;
  expect(node.computation.operation.sideEffects ?? false).toBe(harmful);
});
