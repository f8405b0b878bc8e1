// The benchmark's jobs as one careful thread with no engine: the floor. Arguments: JOB OUTPUT INPUT...
import { closeSync, mkdirSync, openSync, readSync, writeFileSync } from "node:fs";
import { join as joinPath } from "node:path";
import { StringDecoder } from "node:string_decoder";

const [job, output, ...inputs] = process.argv.slice(2);

/** Small enough for its text to be collected young. */
const CHUNK_BYTES = 64 * 1024;

function eachLine(path: string, visit: (line: string) => void): void {
  const file = openSync(path, "r");
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  const decoder = new StringDecoder();
  let unfinished = "";
  for (let size; (size = readSync(file, chunk)) > 0;) {
    const lines = decoder.write(chunk.subarray(0, size)).split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    for (const line of lines) visit(line);
  }
  if (unfinished) visit(unfinished);
  closeSync(file);
}

type Emit = (line: string) => void;

function save(produce: (emit: Emit) => void): void {
  mkdirSync(output);
  const file = openSync(joinPath(output, "part-00000"), "w");
  let pending = "";
  produce((line) => {
    pending += `${line}\n`;
    if (pending.length < CHUNK_BYTES) return;
    writeFileSync(file, pending);
    pending = "";
  });
  writeFileSync(file, pending);
  closeSync(file);
}

function wordCount(emit: Emit): void {
  // A counter object costs one look-up per word, where a number would cost two.
  const counters = new Map<string, { count: number }>();
  eachLine(inputs[0], (line) => {
    for (const word of line.split(" ")) {
      const counter = counters.get(word);
      if (counter) counter.count++;
      else counters.set(word, { count: 1 });
    }
  });
  for (const [word, { count }] of counters) emit(`${word}\t${count}`);
}

function logFilter(emit: Emit): void {
  eachLine(inputs[0], (line) => {
    if (line.includes(" ERROR ")) emit(line);
  });
}

function aggregate(emit: Emit): void {
  const stores = new Map<string, Map<number, number>>();
  eachLine(inputs[0], (line) => {
    const [store, productText, cents] = line.split(",");
    const product = Number(productText);
    let sums = stores.get(store);
    if (!sums) stores.set(store, (sums = new Map<number, number>()));
    sums.set(product, (sums.get(product) ?? 0) + Number(cents));
  });
  for (const [store, sums] of stores) {
    for (const [product, cents] of sums) emit(`${store},${product},${cents}`);
  }
}

function sort(emit: Emit): void {
  // A record starts with its key, so whole lines sort in the order of keys.
  const records: string[] = [];
  eachLine(inputs[0], (line) => records.push(line));
  for (const record of records.sort()) emit(record);
}

function join(emit: Emit): void {
  const customers = new Map<number, string>();
  eachLine(inputs[1], (line) => {
    const comma = line.indexOf(",");
    customers.set(Number(line.slice(0, comma)), line.slice(comma + 1));
  });
  eachLine(inputs[0], (order) => {
    const customer = customers.get(Number(order.slice(0, order.indexOf(","))));
    if (customer !== undefined) emit(`${order},${customer}`);
  });
}

function pageRank(emit: Emit): void {
  const sources: number[] = [];
  const targets: number[] = [];
  let pages = 0;
  eachLine(inputs[0], (line) => {
    const [from, to] = line.split(" ");
    const [source, target] = [Number(from), Number(to)];
    sources.push(source);
    targets.push(target);
    pages = Math.max(pages, source + 1, target + 1);
  });
  const degrees = new Uint32Array(pages);
  for (const source of sources) degrees[source]++;

  // Zero stands for a page with no rank, which the engines' join drops.
  let ranks = new Float64Array(pages).fill(1);
  for (let round = 0; round < 10; round++) {
    const sums = new Float64Array(pages);
    for (let link = 0; link < sources.length; link++) {
      sums[targets[link]] += ranks[sources[link]] / degrees[sources[link]];
    }
    ranks = sums.map((sum) => sum && 0.15 + 0.85 * sum);
  }
  ranks.forEach((rank, page) => {
    if (rank > 0) emit(`${page}\t${rank}`);
  });
}

function tiny(): void {
  const sums = new Array<number>(10).fill(0);
  for (let n = 0; n < 1000; n++) sums[n % 10] += n;
  sums.forEach((sum, digit) => console.log(`${digit}\t${sum}`));
}

const fileJobs: Record<string, (emit: Emit) => void> = {
  "word-count": wordCount,
  "log-filter": logFilter,
  aggregate,
  sort,
  join,
  "page-rank": pageRank,
};

console.log("@started");
if (job === "tiny") tiny();
else save(fileJobs[job]);
console.log("@finished");
