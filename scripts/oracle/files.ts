import { deepStrictEqual } from "node:assert";
import { execFileSync } from "node:child_process";
import {
  copyFileSync,
  existsSync,
  mkdtempSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { type RDD, SparkContext } from "../../driver/index";
import type { SparkInstallation } from "../spark/install";
import * as data from "./files-data";

const FIXTURES = join(import.meta.dirname, "../../test/fixtures/files/spark");

/** Spark reads what Kindling writes, and the reverse. Throws at the first difference. */
export async function checkFileInterchange(spark: SparkInstallation): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "kindling-files-"));
  const sc = new SparkContext({ master: "inline", quiet: true });
  sc.setLogLevel("ERROR");
  try {
    const written = await writeForSpark(sc, join(folder, "kindling"));
    runSpark(spark, folder);
    const read = JSON.parse(readFileSync(join(folder, "read.json"), "utf8")) as Record<
      string,
      unknown[]
    >;
    for (const [name, records] of written) compare(`Spark reads ${name}`, read[name], records);

    for (const [name, format, options, records] of data.WRITTEN_BY_SPARK) {
      const path = join(folder, "spark", name);
      const source: (path: string, options: object) => RDD<unknown> = sc[`${format}File`].bind(sc);
      compare(
        `Kindling reads ${name}`,
        (await source(path, options).collect()).map(data.spell),
        records,
      );
      keepAsFixture(path, name);
    }
    console.log(
      `Files: Spark read ${written.size} outputs of Kindling, and Kindling ${data.WRITTEN_BY_SPARK.length} of Spark.`,
    );
  } finally {
    await sc.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}

async function writeForSpark(
  sc: SparkContext,
  folder: string,
): Promise<Map<string, readonly unknown[]>> {
  const written = new Map<string, readonly unknown[]>();
  const save = <T>(
    name: string,
    records: readonly T[],
    sink: (rdd: RDD<T>, path: string) => Promise<void>,
  ): Promise<void> => {
    written.set(name, records);
    // Some partitions are empty, since their parts must be readable too.
    return sink(sc.parallelize(records, 3), join(folder, name));
  };
  // Hadoop needs a native library for zstd in text and SequenceFiles, which PySpark does not ship.
  for (const compression of ["none", "gzip"] as const) {
    await save(`text-${compression}`, data.LINES, (rdd, path) =>
      rdd.saveAsTextFile(path, { compression }),
    );
    await save(`csv-${compression}`, data.CSV_ROWS, (rdd, path) =>
      rdd.saveAsCsvFile(path, { compression }),
    );
    await save(`json-${compression}`, data.JSON_ROWS, (rdd, path) =>
      rdd.saveAsJsonFile(path, { compression }),
    );
  }
  for (const compression of ["none", "snappy", "gzip", "zstd"] as const) {
    await save(`parquet-${compression}`, data.TABLE_ROWS, (rdd, path) =>
      rdd.saveAsParquetFile(path, { compression, types: data.TABLE_TYPES }),
    );
  }
  const manyPairs = Array.from({ length: 4 }, () => data.LONG_PAIRS).flat();
  for (const compression of ["none", "deflate", "gzip"] as const) {
    await save(`sequence-${compression}`, manyPairs, (rdd, path) =>
      rdd.saveAsSequenceFile(path, { compression }),
    );
  }
  for (const [name, pairs] of Object.entries(data.PAIRS)) {
    await save(`sequence-${name}`, pairs, (rdd, path) => rdd.saveAsSequenceFile(path));
  }
  return written;
}

function runSpark(spark: SparkInstallation, folder: string): void {
  const inputs = {
    lines: data.LINES,
    csv: data.CSV_ROWS,
    json: data.JSON_ROWS,
    jsonSchema: data.JSON_SCHEMA,
    table: data.TABLE_ROWS,
    tableSchema: data.TABLE_SCHEMA,
    pairs: { ...data.PAIRS, "text-map": data.MAP_PAIRS },
    longPairs: data.LONG_PAIRS,
  };
  writeFileSync(join(folder, "data.json"), JSON.stringify(data.spell(inputs)));
  const script = join(import.meta.dirname, "files.py");
  // Spark's chatter is shown only in the error, if it fails.
  execFileSync(spark.python, [script, folder], { cwd: folder, env: spark.env, stdio: "pipe" });
}

/** In any order, since Spark lists a folder in none. */
function compare(what: string, spelled: readonly unknown[], expected: readonly unknown[]): void {
  const sortedKeys = (_: string, value: unknown): unknown =>
    typeof value === "object" && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  const texts = (records: readonly unknown[]): string[] =>
    records.map((record) => JSON.stringify(record, sortedKeys)).sort();
  try {
    deepStrictEqual(texts(spelled), texts(expected.map(data.spell)));
  } catch (cause) {
    throw new Error(`${what} wrongly.`, { cause });
  }
}

/** For tests that run with no Java. Spark's bytes differ on each run, so a fixture is written only once. */
function keepAsFixture(output: string, name: string): void {
  const [part] = readdirSync(output).filter((file) => file.startsWith("part-"));
  const fixture = join(FIXTURES, name + extname(part));
  mkdirSync(FIXTURES, { recursive: true });
  if (!existsSync(fixture)) copyFileSync(join(output, part), fixture);
}
