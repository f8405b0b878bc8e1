import { createHash } from "node:crypto";
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { ENGINE_HASH } from "../../core/engine-hash";
import { isInNodeModules } from "./package-files";

const MAX_AGE_MS = 30 * 24 * 3600 * 1000;

export interface Built<Value> {
  readonly value: Value;
  /** Every path whose content, or whose absence, decided the value. */
  readonly inputs: readonly string[];
}

interface Entry<Value> {
  readonly engine: string;
  readonly signatures: readonly (readonly [path: string, signature: string])[];
  readonly value: Value;
}

/** Gives what an earlier run built under this key if no input has changed, and else builds it. */
export async function cached<Value>(
  key: readonly string[],
  build: () => Promise<Built<Value>>,
): Promise<Value> {
  if (ENGINE_HASH === "unbuilt") return (await build()).value;
  const { size, mtimeMs } = statSync(__filename);
  const engine = [ENGINE_HASH, size, mtimeMs, process.env.NODE_PATH].join();
  const name = `${sha256(JSON.stringify([__filename, ...key]))}.json`;
  // The cache only saves time, so nothing that goes wrong with it may stop a job.
  const entry = quietly(
    () => JSON.parse(readFileSync(join(cacheFolder(), name), "utf8")) as Entry<Value>,
  );
  const isFresh = (): boolean =>
    entry?.engine === engine && entry.signatures.every(([path, was]) => signatureOf(path) === was);
  if (entry && quietly(isFresh)) return entry.value;

  const started = Date.now();
  const { value, inputs } = await build();
  quietly(() => {
    const signatures = [...new Set(inputs)].map((path) => [path, signatureOf(path)] as const);
    const wasEditedMeanwhile = inputs.some((path) => {
      const stats = quietly(() => statSync(path, { throwIfNoEntry: false }));
      return stats?.isFile() && stats.mtimeMs >= started;
    });
    if (!wasEditedMeanwhile) store(name, { engine, signatures, value });
  });
  return value;
}

function store(name: string, entry: Entry<unknown>): void {
  const folder = cacheFolder();
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const draft = join(folder, `${name}.${process.pid}`);
  writeFileSync(draft, JSON.stringify(entry), { mode: 0o600 });
  renameSync(draft, join(folder, name));
  for (const path of readdirSync(folder).map((other) => join(folder, other))) {
    if (statSync(path).mtimeMs < Date.now() - MAX_AGE_MS) rmSync(path);
  }
}

function cacheFolder(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const usual = join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache");
  return join(XDG_CACHE_HOME || LOCALAPPDATA || usual, "kindling", "builds");
}

/** The user's files go by content. Installed ones, which are many and seldom change, go by their stamps. */
function signatureOf(path: string): string {
  const stats = quietly(() => statSync(path, { throwIfNoEntry: false }));
  if (!stats) return "absent";
  if (!stats.isFile()) return realpathSync.native(path);
  if (isInNodeModules(path)) return [stats.ino, stats.size, stats.mtimeMs].join();
  return realpathSync.native(path) + sha256(readFileSync(path));
}

function sha256(content: string | Buffer): string {
  return createHash("sha256").update(content).digest("hex");
}

function quietly<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
