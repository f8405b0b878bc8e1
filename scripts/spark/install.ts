import { spawn, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { cacheFolder } from "../../core/user-folders";

export const SPARK_VERSION = "4.3.0";

export interface SparkInstallation {
  readonly version: string;
  /** An interpreter that can import pyspark. */
  readonly python: string;
  /** SPARK_HOME, which holds `bin/spark-submit`. */
  readonly home: string;
  /** The folder of Spark's jars. */
  readonly jars: string;
  /** For any process that starts Spark. It keeps Spark on loopback. */
  readonly env: NodeJS.ProcessEnv;
}

/** Installs PySpark from PyPI into the user's cache folder, unless it is there already. */
export async function installSpark(): Promise<SparkInstallation> {
  if (spawnSync("java", ["-version"]).status !== 0) {
    throw new Error("Spark needs Java 17 or later, and no `java` on the PATH runs.");
  }
  const cache = cacheFolder();
  const environment = join(cache, `pyspark-${SPARK_VERSION}`);
  if (!existsSync(environment)) await createEnvironment(cache, environment);

  const python = join(environment, "bin", "python");
  const [pythonFolder = ""] = await readdir(join(environment, "lib"));
  const home = join(environment, "lib", pythonFolder, "site-packages", "pyspark");
  const env = {
    ...process.env,
    SPARK_HOME: home,
    SPARK_LOCAL_IP: "127.0.0.1",
    PYSPARK_PYTHON: python,
    PYSPARK_DRIVER_PYTHON: python,
    PYTHONHASHSEED: "0",
    AWS_EC2_METADATA_DISABLED: "true",
  };
  return { version: SPARK_VERSION, python, home, jars: join(home, "jars"), env };
}

/** Builds aside and renames, so that a half-made copy is never used and two installers can race. */
async function createEnvironment(cache: string, environment: string): Promise<void> {
  console.error(`Installing PySpark ${SPARK_VERSION} in ${environment} (about 500 MB, once).`);
  await mkdir(cache, { recursive: true });
  const draft = await mkdtemp(`${environment}.draft-`);
  try {
    await run("python3", ["-m", "venv", draft]);
    const requirement = `pyspark==${SPARK_VERSION}`;
    await run(join(draft, "bin", "python"), ["-m", "pip", "install", "--quiet", requirement]);
    await rename(draft, environment).catch((error: unknown) => {
      if (!existsSync(environment)) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

function run(command: string, args: readonly string[]): Promise<void> {
  return new Promise((resolve, reject) => {
    spawn(command, args, { stdio: ["ignore", process.stderr, process.stderr] })
      .on("error", reject)
      .on("close", (status) => {
        if (status === 0) resolve();
        else reject(new Error(`${command} ${args.join(" ")} ended with status ${status}.`));
      });
  });
}
