import type { Step } from "./step";

export interface StepDependency {
  readonly kind: "narrow" | "shuffle";
  readonly parent: Step;
}

/** The last steps of the RDDs that this step's RDD was made from. */
export function dependenciesOf(step: Step, shuffled = false): StepDependency[] {
  const crossed = shuffled || step.shuffles;
  return step.parents.flatMap((parent) =>
    parent.call.rddId === step.call.rddId
      ? dependenciesOf(parent, crossed)
      : [{ kind: crossed ? "shuffle" : "narrow", parent }],
  );
}

/** Deeper stages are not indented further, or an iterative job's text would grow quadratically. */
const MAX_INDENT = 120;

/** The lineage in the manner of Spark's `toDebugString`. Every count must be known. */
export function describeLineage(target: Step): string {
  const lines: string[] = [];
  const shown = new Set<Step>();
  const waiting = [{ step: target, indent: "", marker: "" }];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const { step, marker } = next;
    const repeated = shown.has(step);
    shown.add(step);
    const title = `${next.indent}${marker}(${step.count.value}) ${titleOf(step)}`;
    lines.push(repeated ? `${title} (see above)` : title);
    if (repeated) continue;

    const opensStage = marker !== " |  " && next.indent.length < MAX_INDENT;
    const indent = opensStage ? next.indent + " ".repeat(marker.length) : next.indent;
    for (const note of notesOn(step)) lines.push(`${indent} |      ${note}`);
    for (const { kind, parent } of dependenciesOf(step).toReversed()) {
      waiting.push({ step: parent, indent, marker: kind === "shuffle" ? " +-" : " |  " });
    }
  }
  return lines.join("\n");
}

function titleOf({ name, call, storageLevel }: Step): string {
  const { operator, callSite } = call.origin;
  const title = `${operator}[${call.rddId}] at ${callSite}`;
  const level = storageLevel === "NONE" ? "" : ` [${storageLevel}]`;
  return `${name === undefined ? "" : `${name} `}${title}${level}`;
}

function notesOn(step: Step): string[] {
  const notes: string[] = [];
  if (step.storageLevel !== "NONE") {
    const { app } = step.call.session;
    const { partitions, bytes } = step.node.isKnown
      ? app.cacheState(step.node.value)
      : { partitions: 0, bytes: 0 };
    notes.push(`cached: ${partitions} of ${step.count.value} partitions, ${bytes} bytes`);
  }
  if (step.checkpointFile) notes.push(`checkpoint: ${step.checkpointFile}`);
  return notes;
}
