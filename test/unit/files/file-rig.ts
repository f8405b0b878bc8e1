import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createStores } from "../../../core/store/stores";
import { createInlineShipping } from "../../../driver/bundle/inline-shipping";
import { planRead } from "../../../driver/files/plan-read";
import { save } from "../../../driver/files/save";
import { readSplits } from "../../../lambda/files/read";
import { writePartition } from "../../../lambda/files/write";
import { tempFolder } from "../../support/cli";

export async function* batchesOf(records, size = 100) {
  for (let at = 0; at < records.length; at += size) yield records.slice(at, at + size);
}

let rigs = 0;

/** The real planner, readers, writers and stores, with a plain loop in place of the scheduler. */
export function fileRig({ tasksShareDisk = true, bufferBytes = 2 ** 23, s3 = {} } = {}) {
  const folder = tempFolder();
  const stores = createStores(s3);
  const { shipping } = createInlineShipping();
  const notes = new Map();
  const emitted = [];
  const counts = { inputBytes: 0, jobs: 0 };
  const root = tempFolder();
  const app = {
    id: `app-${rigs++}`,
    defaultParallelism: 2,
    tasksShareDisk,
    shipping,
    storage: async () => ({ stores, store: await stores.open({ kind: "folder", root }) }),
    emit: (event) => emitted.push(event.message),
    finishBeforeStop: (work) => work,
  };
  const task = (partition = 0) => ({
    stores,
    classes: shipping.classes,
    partition,
    attempt: 0,
    bufferBytes,
    countInput: (bytes) => (counts.inputBytes += bytes),
    note(key, message, count = 0) {
      const known = notes.get(key) ?? { message, count: 0 };
      notes.set(key, { ...known, count: known.count + count });
    },
  });
  const batches = (plan, index) =>
    readSplits(plan.spec, batchesOf(plan.partitions[index].splits, Infinity), task(index));
  const runRead = async (plan) => {
    counts.jobs++;
    const partitions = plan.partitions.map(() => []);
    for (const [index, records] of partitions.entries()) {
      for await (const batch of batches(plan, index)) for (const item of batch) records.push(item);
    }
    return partitions;
  };
  const host = { app, runRead };
  const path = (name) => (/^\/|^\w+:/.test(name) ? name : `${folder}/${name}`);
  const plan = (format, paths, options?) =>
    planRead(host, {
      format,
      paths: Array.isArray(paths) ? paths.map(path) : path(paths),
      options,
    });
  const read = async (format, paths, options?) =>
    (await runRead(await plan(format, paths, options))).flat();
  const put = (name, content) => {
    mkdirSync(join(path(name), ".."), { recursive: true });
    writeFileSync(path(name), content);
  };
  const attempt = (spec, partition, records) =>
    writePartition(spec, batchesOf(records), task(partition));
  const saveJob = (format, name, options, run, inputs = []) =>
    save(host, { format, path: path(name), options }, { run, inputs: async () => inputs });

  return {
    folder,
    stores,
    counts,
    path,
    put,
    plan,
    batches,
    runRead,
    read,
    attempt,
    saveJob,
    names: (name) => readdirSync(path(name)).sort(),
    bytes: (name) => readFileSync(path(name)),
    text: (name) => readFileSync(path(name), "utf8"),
    /** Writes a file and reads it. */
    parse(format, content, options?, name = "input") {
      put(name, content);
      return read(format, name, options);
    },
    save: (format, name, partitions, options?) =>
      saveJob(format, name, options, (spec) => {
        counts.jobs++;
        return Promise.all(partitions.map((records, index) => attempt(spec, index, records)));
      }),
    warnings: () => [
      ...emitted,
      ...[...notes.values()].map(({ message, count }) => message.replace("{count}", count)),
    ],
  };
}

export const utf16 = (text, order = "le") =>
  order === "le" ? Buffer.from(text, "utf16le") : Buffer.from(text, "utf16le").swap16();
