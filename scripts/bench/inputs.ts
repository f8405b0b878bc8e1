import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { createHash } from "node:crypto";
import { join } from "node:path";
import type { Draw, Table } from "./tables";

export interface Dataset {
  readonly folder: string;
  readonly seed: number;
  readonly scale: number;
}

const LINES_PER_WRITE = 1000;

/** The path of a table's file, which is made unless an earlier run left it. */
export function prepareInput(table: Table, dataset: Dataset): string {
  const scaled = (count: number): number => Math.max(1, Math.round(count * dataset.scale));
  const rows = scaled(table.rows);
  const open = (): ((row: number) => string) =>
    table.lines(seededDraw(`${table.name} ${dataset.seed}`), scaled);

  // The name holds a hash of the first lines, so that a changed generator never meets an old file.
  const signature = createHash("sha256")
    .update(textOf(open(), 0, 100))
    .digest("hex")
    .slice(0, 8);
  const path = join(dataset.folder, `${table.name}-${rows}-${signature}.txt`);
  if (existsSync(path)) return path;

  console.error(`Making ${path}`);
  mkdirSync(dataset.folder, { recursive: true });
  const draft = `${path}.${process.pid}.draft`;
  const file = openSync(draft, "w");
  const line = open();
  for (let row = 0; row < rows; row += LINES_PER_WRITE) {
    writeFileSync(file, textOf(line, row, Math.min(rows, row + LINES_PER_WRITE)));
  }
  closeSync(file);
  renameSync(draft, path);
  return path;
}

function textOf(line: (row: number) => string, from: number, to: number): string {
  let text = "";
  for (let row = from; row < to; row++) text += `${line(row)}\n`;
  return text;
}

/** Marsaglia's xorshift128, whose period is far longer than any table. */
function seededDraw(seed: string): Draw {
  const bytes = createHash("sha256").update(seed).digest();
  const state = Int32Array.from([0, 4, 8, 12], (offset) => bytes.readInt32LE(offset));
  return (limit) => {
    const mixed = state[0] ^ (state[0] << 11);
    state[0] = state[1];
    state[1] = state[2];
    state[2] = state[3];
    state[3] ^= (state[3] >>> 19) ^ mixed ^ (mixed >>> 8);
    return Math.floor(((state[3] >>> 0) / 2 ** 32) * limit);
  };
}

/** Reads a file into the page cache, so that the first system to run does not pay for the disk. */
export function warmInput(path: string): void {
  const file = openSync(path, "r");
  const chunk = Buffer.allocUnsafe(1024 * 1024);
  while (readSync(file, chunk) > 0);
  closeSync(file);
}
