import { classNamesIn, tailLength } from "../../core/files/object-format";
import type { JobClass } from "../../core/files/read-spec";
import type { InputFile } from "../../core/files/split";
import type { App } from "../app/app";
import { readTail, TAILS_AT_ONCE } from "./file-tail";
import { inParallel } from "./in-parallel";

const USUAL_TAIL_BYTES = 4096;
const LONGEST_TAIL_BYTES = 2 ** 20;

/** The job's classes that the files name. A task reports one that is missing, or a damaged file. */
export async function classesForFiles(
  app: App,
  files: readonly InputFile[],
  given: Readonly<Record<string, JobClass>> = {},
): Promise<Map<string, JobClass>> {
  const { stores } = await app.storage();
  const namesByFile = await inParallel(files, TAILS_AT_ONCE, async (file) => {
    const tail = await readTail(stores, file, USUAL_TAIL_BYTES);
    const length = Math.min(tailLength(tail) ?? 0, LONGEST_TAIL_BYTES);
    return classNamesIn(length > tail.length ? await readTail(stores, file, length) : tail) ?? [];
  });
  const classes = new Map(Object.entries(given));
  for (const name of new Set(namesByFile.flat())) {
    const candidates = app.shipping.classesNamed(name);
    if (!classes.has(name) && candidates.length === 1) classes.set(name, candidates[0]);
  }
  return classes;
}
