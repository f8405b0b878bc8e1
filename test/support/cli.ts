import { type ChildProcess, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

export const ROOT = resolve(__dirname, "../..");
export const BIN = join(ROOT, "bin/kindling.cjs");
/** The master of the Jest project that runs this file. */
export const MASTER: string = globalThis.KINDLING_TEST_MASTER;

export const fixture = (path: string): string => join(ROOT, "test/fixtures", path);

export interface CliOptions {
  /** The working folder. By default, a new empty one. */
  cwd?: string;
  /** Files to write into the working folder first. */
  files?: Record<string, string | Uint8Array>;
  /** Added to the clean environment. `undefined` removes a variable. */
  env?: Record<string, string | undefined>;
  /** Standard input, which is then closed. */
  input?: string;
}

export interface JobOptions extends CliOptions {
  /** By default, `MASTER`. `null` passes no `--master`. */
  master?: string | null;
  flags?: string[];
  /** The job's own arguments. */
  args?: string[];
}

export interface CliResult {
  code: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
  cwd: string;
  /** The run's own TMPDIR. */
  tmp: string;
}

export interface RunningCli {
  child: ChildProcess;
  cwd: string;
  tmp: string;
  /** Resolves once either stream has shown the pattern, and rejects if the process ends first. */
  waitFor(pattern: RegExp): Promise<RegExpMatchArray>;
  done: Promise<CliResult>;
}

const folders: string[] = [];
const children = new Set<ChildProcess>();
let deadEnd: Promise<Server> | undefined;

afterAll(async () => {
  for (const child of children) child.kill("SIGKILL");
  (await deadEnd)?.close();
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

/** A new folder, deleted after the test file's last test. */
export function tempFolder(files: CliOptions["files"] = {}): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "kindling-test-")));
  folders.push(folder);
  writeFiles(folder, files);
  return folder;
}

export function writeFiles(folder: string, files: CliOptions["files"] = {}): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

/** LocalStack if it runs, or else a server that refuses everything, so that no test can reach AWS. */
async function testEndpoint(): Promise<string> {
  if (process.env.KINDLING_TEST_ENDPOINT) return process.env.KINDLING_TEST_ENDPOINT;
  deadEnd ??= new Promise((listening) => {
    const server = createServer((_, reply) => reply.writeHead(403, { connection: "close" }).end());
    server.listen(0, "127.0.0.1", () => listening(server));
  });
  return `http://127.0.0.1:${((await deadEnd).address() as AddressInfo).port}`;
}

/** Nothing of the developer's own settings, and dummy ones for AWS. */
export async function cleanEnvironment(tmp = tempFolder()): Promise<Record<string, string>> {
  const endpoint = await testEndpoint();
  return {
    PATH: process.env.PATH ?? "",
    HOME: tempFolder(),
    TMPDIR: tmp,
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
    AWS_REGION: "us-east-1",
    AWS_ENDPOINT_URL: endpoint,
    AWS_EC2_METADATA_DISABLED: "true",
    KINDLING_ENDPOINT: endpoint,
  };
}

/** Starts `node ...args` in a clean environment. Standard input stays open unless `input` is given. */
export async function startNode(args: string[], options: CliOptions = {}): Promise<RunningCli> {
  const cwd = options.cwd ?? tempFolder();
  const tmp = tempFolder();
  writeFiles(cwd, options.files);
  const env = { ...(await cleanEnvironment(tmp)), ...options.env };
  const child = spawn(process.execPath, args, { cwd, env });
  children.add(child);
  child.stdin.on("error", () => undefined);
  if (options.input !== undefined) child.stdin.end(options.input);

  const output = { stdout: "", stderr: "" };
  const watchers = new Set<() => void>();
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
      for (const watcher of watchers) watcher();
    });
  }
  const done = new Promise<CliResult>((finished, failed) => {
    child.on("error", failed).on("close", (code, signal) => {
      children.delete(child);
      finished({ code, signal, ...output, cwd, tmp });
    });
  });
  const waitFor = (pattern: RegExp): Promise<RegExpMatchArray> =>
    new Promise((found, failed) => {
      const look = (): void => {
        const match = output.stdout.match(pattern) ?? output.stderr.match(pattern);
        if (!match) return;
        watchers.delete(look);
        found(match);
      };
      watchers.add(look);
      look();
      done.then(() => failed(new Error(`It ended without ${pattern}:\n${output.stderr}`)), failed);
    });
  return { child, cwd, tmp, waitFor, done };
}

export function startCli(args: string[], options: CliOptions = {}): Promise<RunningCli> {
  return startNode([BIN, ...args], options);
}

/** Runs `kindling ...args` to its end. */
export async function runCli(args: string[], options: CliOptions = {}): Promise<CliResult> {
  return (await startCli(args, { input: "", ...options })).done;
}

/** A job's source, which is saved as job.ts in the working folder, or the path of a job. */
export type Job = string | { file: string };

export function startJob(job: Job, options: JobOptions = {}): Promise<RunningCli> {
  const { master = MASTER, flags = [], args = [] } = options;
  const [path, source] = typeof job === "string" ? ["job.ts", { "job.ts": job }] : [job.file, {}];
  return startCli(["run", path, ...(master ? ["--master", master] : []), ...flags, "--", ...args], {
    ...options,
    files: { ...options.files, ...source },
  });
}

/** Runs `kindling run` to its end. */
export async function runJob(job: Job, options: JobOptions = {}): Promise<CliResult> {
  return (await startJob(job, { input: "", ...options })).done;
}
