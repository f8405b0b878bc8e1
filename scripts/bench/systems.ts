import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { packageRoot } from "../../core/package-root";
import { installSpark, SPARK_VERSION } from "../spark/install";
import type { SystemName } from "./catalogue";

export interface Launcher {
  /** The command, to which a job's name, output and inputs are added. */
  readonly command: readonly string[];
  readonly env: NodeJS.ProcessEnv;
}

const ROOT = packageRoot();
const HEAP_MB = 6144;

const SOURCES: Record<SystemName, string> = {
  kindling: join(ROOT, "scripts/bench/jobs/kindling.ts"),
  spark: join(ROOT, "scripts/bench/jobs/SparkJobs.java"),
  pyspark: join(ROOT, "scripts/bench/jobs/spark_jobs.py"),
  node: join(ROOT, "scripts/bench/jobs/one-thread.ts"),
};

const SPARK_SETTINGS = {
  "spark.serializer": "org.apache.spark.serializer.KryoSerializer",
  "spark.driver.memory": `${HEAP_MB}m`,
  // The default of 512 MB would have Python workers spill long before the other systems do.
  "spark.python.worker.memory": "2g",
  "spark.driver.host": "127.0.0.1",
  "spark.ui.enabled": "false",
  "spark.ui.showConsoleProgress": "false",
  "spark.log.level": "WARN",
};

/** Changes whenever an earlier result no longer speaks for the system. */
export function revisionOf(system: SystemName): string {
  const hash = createHash("sha256").update(readFileSync(SOURCES[system]));
  const isSpark = system === "spark" || system === "pyspark";
  hash.update(isSpark ? SPARK_VERSION + JSON.stringify(SPARK_SETTINGS) : process.version);
  if (system === "kindling") {
    for (const file of ["driver.cjs", "worker.cjs"]) {
      hash.update(readFileSync(join(ROOT, "dist", file)));
    }
  }
  return hash.digest("hex").slice(0, 12);
}

/** Installs and compiles whatever the system's users would have ready before they run a job. */
export async function prepareSystem(system: SystemName, scratch: string): Promise<Launcher> {
  const source = SOURCES[system];
  switch (system) {
    case "kindling": {
      const cli = join(ROOT, "bin/kindling.cjs");
      const command = [
        process.execPath,
        cli,
        "run",
        source,
        "--master",
        "local[2]",
        "--quiet",
        "--",
      ];
      return { command, env: process.env };
    }
    case "node": {
      const outfile = join(scratch, "one-thread.mjs");
      buildSync({ entryPoints: [source], outfile, format: "esm" });
      const command = [process.execPath, `--max-old-space-size=${HEAP_MB}`, outfile];
      return { command, env: process.env };
    }
    case "spark": {
      const { home, jars, env } = await installSpark();
      const [classes, jar] = [join(scratch, "classes"), join(scratch, "spark-jobs.jar")];
      const compile = ["-proc:none", "-nowarn", "-cp", join(jars, "*"), "-d", classes, source];
      execFileSync("javac", compile);
      execFileSync("jar", ["--create", "--file", jar, "-C", classes, "."]);
      return { command: [...sparkSubmit(home, scratch), "--class", "SparkJobs", jar], env };
    }
    case "pyspark": {
      const { home, env } = await installSpark();
      return { command: [...sparkSubmit(home, scratch), source], env };
    }
  }
}

function sparkSubmit(home: string, scratch: string): string[] {
  const settings = Object.entries({ ...SPARK_SETTINGS, "spark.local.dir": scratch });
  return [
    ...[join(home, "bin/spark-submit"), "--master", "local[2]"],
    ...settings.flatMap(([name, value]) => ["--conf", `${name}=${value}`]),
  ];
}
