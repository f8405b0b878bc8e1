import {
  ACCESSOR,
  CONFIGURABLE,
  ENUMERABLE,
  type Graph,
  type GraphNode,
  type Link,
  type Operand,
  WRITABLE,
} from "./graph";
import { HIDDEN_STEP, type Problem, Refusal, type Step } from "./refusal";
import type { VariableAccess } from "./tags";

const UNDESCRIBED: GraphNode = ["undefined"];

/** Walks values breadth first into a graph, remembering the way to each for the sake of errors. */
export class GraphBuilder {
  private readonly nodes: GraphNode[] = [];
  private readonly values: unknown[] = [];
  private readonly parents: number[] = [];
  private readonly steps: Step[] = [];
  private readonly links = new Map<unknown, Link>();
  private readonly shapes: (readonly string[])[] = [];
  private readonly shapeIndexes = new Map<string, number>();
  private lastShape = -1;
  private readonly cells: { readonly link: Link; readonly access: VariableAccess }[] = [];
  /** The node being described. Root i is -1 - i. */
  private current = -1;

  build(roots: readonly unknown[], describe: (value: unknown) => GraphNode): Graph {
    const rootOperands = roots.map((root, at) => {
      this.current = -1 - at;
      return this.operand(root, HIDDEN_STEP);
    });
    for (this.current = 0; this.current < this.nodes.length; this.current++) {
      if (this.nodes[this.current] !== UNDESCRIBED) continue;
      this.nodes[this.current] = describe(this.values[this.current]);
    }
    this.mergeSharedCells();
    return { roots: rootOperands, nodes: this.nodes, shapes: this.shapes };
  }

  /** How the value being described was first reached. */
  get step(): Step {
    return this.steps[this.current];
  }

  /** Refers to a value that the current one holds. It is described later. */
  operand(value: unknown, step: Step): Operand {
    if (typeof value === "string" || typeof value === "boolean" || value === null) return value;
    if (typeof value === "number") {
      if (Object.is(value, -0)) return this.add(["number", "-0"]);
      if (Number.isFinite(value)) return value;
    }
    let link = this.links.get(value);
    if (!link) this.links.set(value, (link = this.add(UNDESCRIBED, value, step)));
    return link;
  }

  add(node: GraphNode, value?: unknown, step: Step = HIDDEN_STEP): Link {
    this.values.push(value);
    this.parents.push(this.current);
    this.steps.push(step);
    return [this.nodes.push(node) - 1];
  }

  /** A variable that functions may share and assign to. */
  cell(value: unknown, step: Step, access: VariableAccess): Link {
    const link = this.add(["cell", this.operand(value, step)]);
    this.cells.push({ link, access });
    return link;
  }

  shape(keys: readonly string[]): number {
    const last = this.shapes[this.lastShape] as readonly string[] | undefined;
    if (last?.length === keys.length && last.every((key, at) => key === keys[at])) {
      return this.lastShape;
    }
    const text = JSON.stringify(keys);
    this.lastShape = this.shapeIndexes.get(text) ?? this.shapes.push(keys) - 1;
    this.shapeIndexes.set(text, this.lastShape);
    return this.lastShape;
  }

  /** Adds to `base` what it cannot say itself: exact properties, a prototype, and being sealed. */
  details(
    base: GraphNode,
    value: object,
    keys: readonly (string | symbol)[],
    prototype: Operand,
  ): GraphNode {
    const node: GraphNode = ["details", this.add(base), prototype, Object.isExtensible(value)];
    for (const key of keys) {
      const property = Reflect.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
      const isAccessor = !("value" in property);
      node.push(
        this.operand(key, key),
        (property.enumerable ? ENUMERABLE : 0) |
          (property.configurable ? CONFIGURABLE : 0) |
          (property.writable ? WRITABLE : 0) |
          (isAccessor ? ACCESSOR : 0),
        this.operand(isAccessor ? property.get : property.value, key),
        isAccessor ? this.operand(property.set, key) : null,
      );
    }
    return node;
  }

  /** Gives up on the current value, or on what it holds at `lastStep`. */
  refuse(problem: Problem, lastStep?: Step): never {
    const steps = lastStep === undefined ? [] : [lastStep];
    const values: unknown[] = [];
    let at = this.current;
    for (; at >= 0; at = this.parents[at]) {
      steps.push(this.steps[at]);
      values.push(this.values[at]);
    }
    throw new Refusal(problem, -1 - at, steps.reverse(), values.reverse());
  }

  /**
   * JavaScript cannot compare variables, only values. So each variable is briefly set to a marker,
   * and whoever then reads a marker shares that variable. No code of the user's runs meanwhile.
   */
  private mergeSharedCells(): void {
    const markers = new Set<unknown>();
    const undo: (() => void)[] = [];
    const writersFirst = this.cells.sort((a, b) => b.access.length - a.access.length);
    try {
      for (const { link, access } of writersFirst) {
        const [get, set] = access;
        const value = get();
        if (markers.has(value)) {
          this.nodes[link[0]] = ["same", value as Link];
        } else if (set) {
          set(link);
          markers.add(link);
          undo.push(() => set(value));
        }
      }
    } finally {
      for (const restore of undo) restore();
    }
  }
}
