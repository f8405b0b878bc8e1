import { KindlingError } from "../../core/errors";
import { generate } from "../../core/generate";
import { notAPair, promiseReturned, rejectPromise } from "../../core/misuse";
import type { Origin, RecordStepKind } from "../../core/plan";
import { preview } from "../../core/preview";
import { type Input, nameOf, type Pairs } from "../input";
import type { TaskRun } from "../task-run";
import { type BatchSizer, OutputSizer } from "./batch-sizer";

export interface RecordStep extends Origin {
  readonly kind: RecordStepKind;
  readonly fn: unknown;
}

/** A longer function is too large for V8 to optimise well. */
export const MAX_FUSED_STEPS = 24;
const MAX_KEPT_LOOPS = 512;

type Form = "records" | "pairs";

type Loop<Batch> = (
  input: readonly unknown[],
  fns: readonly unknown[],
  names: readonly string[],
  sizer: BatchSizer,
) => Generator<Batch, void>;

const loops = new Map<string, unknown>();

/**
 * Runs record steps as one generated loop, into which V8 can inline the user's functions. For
 * `filter(f0).map(f1)` it is, less the checks:
 *
 *     for (const v0 of input) {
 *       if (!f0(v0)) continue;
 *       const v2 = f1(v0);
 *       if (out.push(v2) >= limit) yield out;
 *     }
 */
export function fuse(run: TaskRun, input: Input, steps: readonly RecordStep[]): Input {
  return {
    batches: (lazy) => drive<unknown[]>(run, input, steps, lazy),
    pairs: (reader) => drive<Pairs>(run, input, steps, false, reader),
  };
}

/** Gives pairs if there is a `pairReader`, and otherwise records. */
async function* drive<Batch>(
  run: TaskRun,
  input: Input,
  steps: readonly RecordStep[],
  lazy: boolean,
  pairReader?: Origin,
): AsyncIterable<Batch> {
  const fns = steps.map((step) => step.fn);
  const names = [...steps, ...(pairReader ? [pairReader] : [])].map(nameOf);
  const loop = loopFor<Batch>(steps, pairReader ? "pairs" : "records");
  const sizer = new OutputSizer(lazy);
  for await (const batch of input.batches(lazy)) {
    for (const output of loop(batch, fns, names, sizer)) {
      yield output;
      await run.breathe();
    }
  }
}

/** Each place in the job gets a loop of its own, so that each call in it sees one function. */
function loopFor<Batch>(steps: readonly RecordStep[], form: Form): Loop<Batch> {
  const id = JSON.stringify([form, steps.map((step) => [step.kind, step.operator, step.callSite])]);
  if (!loops.has(id)) {
    if (loops.size === MAX_KEPT_LOOPS) loops.clear();
    // The id in the source stops V8 from sharing one compiled function among like loops.
    const source = `${JSON.stringify(id)}; return ${loopSource(steps, form)}`;
    const make = generate<(...helpers: unknown[]) => unknown>(
      ["notAPair", "promiseReturned", "iterate"],
      source,
    );
    loops.set(id, make(notAPair, promiseReturned, iterate));
  }
  return loops.get(id) as Loop<Batch>;
}

function loopSource(steps: readonly RecordStep[], form: Form): string {
  const last = `v${steps.length}`;
  const [out, fresh, sample] =
    form === "records"
      ? ["out", "out = [];", "out"]
      : ["{ keys: out, values }", "out = []; values = [];", "out, values"];
  const push =
    form === "records"
      ? `out.push(${last});`
      : `${pairCheck(steps.length)} out.push(${last}[0]); values.push(${last}[1]);`;
  const emit = `${push}
    if (out.length >= limit) { limit = sizer.learn(${sample}); yield ${out}; ${fresh} }`;
  return `function* (input, fns, names, sizer) {
    ${steps.map((_, i) => `const f${i} = fns[${i}];`).join(" ")}
    let limit = sizer.limit, out, values;
    ${fresh}
    for (let i = 0; i < input.length; i++) {
      const v0 = input[i];
      ${steps.reduceRight((rest, step, i) => stepSource(step.kind, i, rest), emit)}
    }
    if (out.length > 0) yield ${out};
  }`;
}

const pairCheck = (i: number): string =>
  `if (!Array.isArray(v${i}) || v${i}.length !== 2) throw notAPair(v${i}, names[${i}]);`;

/** Code that takes `v{i}`, and runs `rest` for each `v{i + 1}` that it gives. */
function stepSource(kind: RecordStepKind, i: number, rest: string): string {
  const [input, result, output] = [`v${i}`, `r${i}`, `v${i + 1}`];
  const call = (argument: string): string => `const ${result} = f${i}(${argument});
    if (typeof ${result} === "object" && ${result} !== null && typeof ${result}.then === "function")
      throw promiseReturned(${result}, names[${i}]);`;
  // Arrays are indexed, which is quicker than their iterator.
  const each = (argument: string, record: string): string => `const ${result} = f${i}(${argument});
    let iterator${i} = Array.isArray(${result}) ? undefined : iterate(${result}, names[${i}]);
    try {
      for (let i${i} = 0; ; i${i}++) {
        let item${i};
        if (iterator${i} === undefined) {
          if (i${i} >= ${result}.length) break;
          item${i} = ${result}[i${i}];
        } else {
          const next = iterator${i}.next();
          if (next.done) { iterator${i} = undefined; break; }
          item${i} = next.value;
        }
        const ${output} = ${record};
        ${rest}
      }
    } finally { iterator${i}?.return?.(); }`;
  switch (kind) {
    case "map":
      return `${call(input)} const ${output} = ${result}; ${rest}`;
    case "filter":
      return `${call(input)} if (!${result}) continue; const ${output} = ${input}; ${rest}`;
    case "mapValues":
      return `${pairCheck(i)} ${call(`${input}[1]`)} const ${output} = [${input}[0], ${result}]; ${rest}`;
    case "flatMap":
      return each(input, `item${i}`);
    case "flatMapValues":
      return `${pairCheck(i)} ${each(`${input}[1]`, `[${input}[0], item${i}]`)}`;
  }
}

function iterate(result: unknown, operator: string): Iterator<unknown> {
  const iterable = rejectPromise(result, operator) as Partial<Iterable<unknown>> | null | undefined;
  const iterator = iterable?.[Symbol.iterator]?.();
  if (iterator) return iterator;
  throw new KindlingError(
    `The function given to ${operator} must return an array or another iterable, but returned ` +
      `${preview(result)}. Return [] for no records, and use mapPartitions for an async iterable.`,
  );
}
