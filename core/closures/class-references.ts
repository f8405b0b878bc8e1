import { KindlingError } from "../errors";
import type { Capturer } from "./capturer";
import { type Capture, packCapture, unpackCapture } from "./graph";
import { instanceProblem } from "./graph-writer";
import { ownerOf } from "./hidden-state";
import { unitTagOf } from "./tags";

// A class that the driver made is referred to by a short name. One that a task made is known
// nowhere else, so its reference is the whole capture of it.

const SELF_CONTAINED = "=";
const MAX_SELF_CONTAINED_BYTES = 32_768;

/** The job's class whose instances have this prototype. Throws if they have #private state. */
export function jobClassOf(prototype: object): object | undefined {
  const owner = ownerOf(prototype);
  if (!unitTagOf(owner)) return undefined;
  const problem = instanceProblem(prototype);
  if (problem === "opaque") return undefined;
  if (problem) throw new KindlingError(`Cannot store or send ${problem.text}.`);
  return owner;
}

export function describeClass(constructor: object): string {
  const unit = unitTagOf(constructor)?.unit;
  return `The class ${unit?.name || "with no name"} (${unit?.place})`;
}

export function selfContainedReference(constructor: object, capturer: Capturer): string {
  const failure = (reason: string): KindlingError =>
    new KindlingError(
      `${describeClass(constructor)} is defined inside a task, and its instances cannot leave that ` +
        `task, because ${reason}. Define the class outside the function that the task runs.`,
    );
  let bytes: Buffer;
  try {
    bytes = packCapture(capturer.capture([constructor], () => "").capture);
  } catch (error) {
    if (!(error instanceof KindlingError)) throw error;
    throw failure(`${/it uses .*?(?=, and `)/.exec(error.message)?.[0] ?? "of what it holds"}`);
  }
  if (bytes.length > MAX_SELF_CONTAINED_BYTES) throw failure("it captures more than 32 KB");
  return SELF_CONTAINED + bytes.toString("base64");
}

/** The capture whose only root is the class, if the reference is of that kind. */
export function captureIn(reference: string): Capture | undefined {
  return reference.startsWith(SELF_CONTAINED)
    ? unpackCapture(Buffer.from(reference.slice(SELF_CONTAINED.length), "base64"))
    : undefined;
}
