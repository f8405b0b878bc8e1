import { Stream } from "node:stream";
import { types } from "node:util";
import { describeUnsupported, propertyStep } from "../codec/unsupported-value";
import { KindlingError } from "../errors";
import { preview } from "../preview";
import type { FreeVariable } from "./unit";

/** How a value is reached from the one before it on a path. */
export type Step =
  /** A property, or an array's index. */
  | string
  | number
  | symbol
  | FreeVariable
  | { readonly mapKey: unknown }
  /** Shown as it is. An empty text hides a step that means nothing to the user. */
  | { readonly text: string };

export const HIDDEN_STEP: Step = { text: "" };

/** What is wrong with a value, as a phrase that follows "is". */
export interface Problem {
  readonly text: string;
  /** True if a module-level `const` that holds the value may be rebuilt instead. */
  readonly allowsRebuild?: boolean;
}

/** Thrown inside a capture, which turns it into a `KindlingError` or rebuilds a constant. */
export class Refusal extends Error {
  constructor(
    readonly problem: Problem,
    /** The index of the root that the path starts from. */
    readonly root: number,
    readonly steps: readonly Step[],
    /** The values along the path, from the root to the culprit. */
    readonly values: readonly unknown[],
  ) {
    super(problem.text);
  }

  /**
   * Such as: The function given to map (job.ts:9) cannot go to a task: it uses `db` (job.ts:4), and
   * `db.socket` is an open connection or stream (Socket). Open it inside mapPartitions.
   */
  explain(subject: string, problem = this.problem.text): KindlingError {
    const uses: string[] = [];
    let path = "";
    for (const step of this.steps) {
      if (typeof step === "object" && "place" in step) {
        uses.push(`\`${step.name}\` (${step.place})`);
        path = step.name;
      } else {
        path += textOf(step);
      }
    }
    if (uses.length > 6) uses.splice(3, uses.length - 5, "…");
    if (path.length > 200) path = `${path.slice(0, 100)}…${path.slice(-100)}`;
    const culprit = uses.length > 0 ? `\`${path}\`` : path ? `its \`${path}\`` : "it";
    const route = uses.length > 0 ? `it uses ${uses.join(", which uses ")}, and ` : "";
    const sentence = `${subject} cannot go to a task: ${route}${culprit} is ${problem}`;
    return new KindlingError(sentence.endsWith(".") ? sentence : `${sentence}.`);
  }
}

function textOf(step: Exclude<Step, FreeVariable>): string {
  if (typeof step === "symbol") return `[${step.toString()}]`;
  if (typeof step !== "object") return propertyStep(String(step));
  return "text" in step ? step.text : `.get(${preview(step.mapKey)})`;
}

const BUILD_IT_THERE =
  "Create it inside the function (once per partition with mapPartitions), " +
  "or declare it as a module-level const, which each worker rebuilds";

/** For an object or function whose insides are unknown. */
export function opaqueProblem(value: object): Problem {
  if (types.isProxy(value)) {
    return { text: `a Proxy, which cannot be copied. ${BUILD_IT_THERE}`, allowsRebuild: true };
  }
  if (types.isPromise(value)) {
    return { text: "a Promise, which cannot be copied. Await it first, and use its result" };
  }
  if (types.isGeneratorObject(value)) {
    return { text: "a running generator, which cannot be copied. Spread it into an array first" };
  }
  const what = describeUnsupported(value);
  if (typeof value === "function") {
    const text = `${what}, made outside the job's own source, so it cannot be copied. ${BUILD_IT_THERE}`;
    return { text, allowsRebuild: true };
  }
  const connections = [
    Stream,
    process.getBuiltinModule("node:net").Server,
    process.getBuiltinModule("node:dgram").Socket,
  ];
  if (connections.some((type) => value instanceof type)) {
    return {
      text: `${what}, an open connection or stream. Open it in the task, inside mapPartitions or foreachPartition`,
    };
  }
  return { text: `${what}, which cannot be copied. ${BUILD_IT_THERE}`, allowsRebuild: true };
}
