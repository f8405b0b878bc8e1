import { createHash } from "node:crypto";
import { KindlingError } from "../errors";
import { addClassVersions } from "./class-versions";
import { type Constant, type Constants, hasChanged, type Initialiser } from "./constants";
import { DriverMethods } from "./driver-methods";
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
    /** Unset in a task, where nothing is rebuilt or left behind. */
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
      if (hasChanged(value, constant)) throw new KindlingError(describeChange(constant));
      if (graphs.has(constant.initialiser)) continue;
      const initialiser = addTag(() => undefined, { kind: "unit", unit, read });
      const failure = `${describeConstant(constant)} cannot be copied, and its initialiser`;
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
    const driverMethods = new DriverMethods();
    for (;;) {
      const attempt = new Findings(findings.blobs.slice());
      try {
        const graph = new GraphWriter(this.scope, attempt, driverMethods).write(roots);
        if (driverMethods.restoreMentioned(attempt.units, attempt.looseMethods)) continue;
        findings.absorb(attempt);
        addClassVersions(graph);
        return graph;
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        const [value, constant] = this.innermostConstant(error) ?? [];
        if (value && constant && !hasChanged(value, constant)) this.rebuilt.set(value, constant);
        else if (!this.constants || !driverMethods.omitFor(error))
          throw explain(error, subjectOf(error.root), constant);
      }
    }
  }

  /** The constant whose rebuilding would do away with the need to copy the culprit. */
  private innermostConstant({ problem, values }: Refusal): [object, Constant] | undefined {
    const value = values.findLast((held) => this.constants?.of(held));
    const constant = this.constants?.of(value);
    return constant && problem.allowsRebuild ? [value as object, constant] : undefined;
  }
}

function explain(refusal: Refusal, subject: string, changed: Constant | undefined): KindlingError {
  if (!changed) return refusal.explain(subject);
  const [problem] = refusal.problem.text.split(". ");
  return refusal.explain(subject, `${problem}. ${describeChange(changed)}`);
}

function describeConstant({ initialiser: { unit } }: Constant): string {
  return `The module-level const \`${unit.name}\` (${unit.place})`;
}

function describeChange(constant: Constant): string {
  return (
    `${describeConstant(constant)} would be rebuilt in each worker, but it has changed since it was ` +
    "declared. Build all of it in its initialiser, or move what changes to a variable of its own."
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
