import { createHash } from "node:crypto";
import { KindlingError } from "../errors";
import { addClassVersions } from "./class-versions";
import { type Constant, type Constants, hasChanged, type Initialiser } from "./constants";
import type { Capture, ConstantPlan, Graph } from "./graph";
import { type CaptureScope, Findings, GraphWriter } from "./graph-writer";
import { Refusal } from "./refusal";
import { addTag } from "./tags";

export interface Captured {
  readonly capture: Capture;
  readonly findings: Findings;
}

/** Copies values and all that they reach, and decides which constants must be rebuilt instead. */
export class Capturer {
  private readonly rebuilt = new WeakMap<object, Constant>();
  private readonly scope: CaptureScope;

  constructor(
    scope: Omit<CaptureScope, "rebuilt">,
    private readonly constants?: Constants,
  ) {
    this.scope = { ...scope, rebuilt: (value) => this.rebuilt.get(value) };
  }

  /** `subjectOf` starts the sentence that refuses a root, such as "The function given to map". */
  capture(roots: readonly unknown[], subjectOf: (root: number) => string): Captured {
    const findings = new Findings();
    const graph = this.write(roots, findings, subjectOf);
    const graphs = new Map<Initialiser, Graph>();
    // This also visits the constants that initialisers bring in.
    for (const [value, constant] of findings.constants) {
      const { unit, read } = constant.initialiser;
      const subject = `The module-level const \`${unit.name}\` (${unit.place})`;
      if (hasChanged(value, constant)) throw changedConstant(subject);
      if (graphs.has(constant.initialiser)) continue;
      const initialiser = addTag(() => undefined, { kind: "unit", unit, read });
      const failure = `${subject} cannot be copied, and its initialiser`;
      graphs.set(
        constant.initialiser,
        this.write([initialiser], findings, () => failure),
      );
    }
    const constants = plansFor(graphs, findings.blobs);
    const packages = [...findings.packages].sort();
    return { capture: { graph, constants, packages, blobs: findings.blobs }, findings };
  }

  private write(
    roots: readonly unknown[],
    findings: Findings,
    subjectOf: (root: number) => string,
  ): Graph {
    for (;;) {
      const attempt = new Findings(findings.blobs.slice());
      try {
        const graph = new GraphWriter(this.scope, attempt).write(roots);
        findings.absorb(attempt);
        addClassVersions(graph);
        return graph;
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        this.rebuildInstead(error, subjectOf(error.root));
      }
    }
  }

  /** Marks the innermost constant on the way to the culprit, or throws if there is none. */
  private rebuildInstead(refusal: Refusal, subject: string): void {
    const value = refusal.values.findLast((held) => this.constants?.of(held)) as object | undefined;
    const constant = this.constants?.of(value);
    if (!value || !constant || !refusal.problem.allowsRebuild) throw refusal.explain(subject);
    if (hasChanged(value, constant)) {
      const [problem] = refusal.problem.text.split(". ");
      const { name, place } = constant.initialiser.unit;
      const reason = changedConstant(`The module-level const \`${name}\` (${place})`).message;
      throw refusal.explain(subject, `${problem}. ${reason}`);
    }
    this.rebuilt.set(value, constant);
  }
}

function changedConstant(subject: string): KindlingError {
  return new KindlingError(
    `${subject} would be rebuilt in each worker, but it has changed since it was declared. ` +
      "Build all of it in its initialiser, or move what changes to a variable of its own.",
  );
}

function plansFor(
  graphs: ReadonlyMap<Initialiser, Graph>,
  blobs: readonly Uint8Array[],
): ConstantPlan[] {
  const byId = new Map([...graphs].map(([{ unit }, graph]) => [unit.id, graph]));
  const keyOf = (id: string): string => {
    const hash = createHash("sha256");
    const needed = new Set([id]);
    for (const next of needed) {
      const graph = byId.get(next) as Graph;
      const withoutBlobs = graph.nodes.map((node) => {
        if (node[0] === "constant") needed.add(node[1]);
        if (node[0] !== "buffer" && node[0] !== "array-buffer") return node;
        hash.update(blobs[node[1]]);
        return [node[0], blobs[node[1]].length];
      });
      hash.update(JSON.stringify([withoutBlobs, graph.shapes]));
    }
    return hash.digest("base64");
  };
  return [...graphs]
    .sort(([a], [b]) => a.sequence - b.sequence)
    .map(([{ unit }, graph]) => ({ id: unit.id, key: keyOf(unit.id), graph }));
}
