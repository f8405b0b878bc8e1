import { runJob } from "../../support/cli";

test("a sink that runs again for wider columns counts each record once", async () => {
  const { stdout, stderr } = await runJob(`
    import { SparkContext } from "kindling";
    const sc = new SparkContext();
    const seen = sc.longAccumulator();
    const ids = sc.range(0, 40_000, 1, 2).map((id) => (seen.add(1), id));
    const isLate = (id: number) => id === 15_000;
    const rows = ids.map((id) => (isLate(id) ? { id, late: true } : { id }));
    await rows.saveAsCsvFile("csv");
    console.log(seen.value);
    await rows.saveAsParquetFile("parquet");
    console.log(seen.value);
    await ids.map((id) => [id, isLate(id) ? 0.5 : 1]).saveAsSequenceFile("sequence");
    console.log(seen.value);`);
  expect(stderr.match(/the job runs again/g)).toHaveLength(3);
  expect(stdout).toBe("40000\n80000\n120000\n");
});
