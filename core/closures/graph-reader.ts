import { VIEW_TYPES } from "../codec/object-kind";
import { createValueMap } from "../operators/value-map";
import { type ClassCopy, type ClassRequest, isInstanceOfAnyCopy } from "./class-copies";
import { absentValue } from "./driver-methods";
import type { Address } from "./foreign-values";
import {
  ACCESSOR,
  childrenFirst,
  type ClassNode,
  CONFIGURABLE,
  ENUMERABLE,
  type Graph,
  type GraphNode,
  isLink,
  type Operand,
  USUAL_PROTOTYPE,
  WRITABLE,
} from "./graph";
import { MadeUnit } from "./made-unit";
import { followRecipe } from "./recipes";
import { symbolFor } from "./symbols";
import { addTag, prototypeOf } from "./tags";
import type { Cell, Factory, Unit } from "./unit";

/** What a graph refers to beyond itself. */
export interface ReadScope {
  unit(id: string): { readonly unit: Unit; readonly factory: Factory };
  foreign(address: Address): unknown;
  classCopy(request: ClassRequest): ClassCopy;
  constant(id: string, index: number): unknown;
  readonly blobs: readonly Uint8Array[];
}

type NodeOf<Kind> = Extract<GraphNode, [Kind, ...unknown[]]>;
type Indexable = Record<PropertyKey, unknown>;

const UNMADE = Symbol("unmade");
const STANDARD_KEYS = new Set<PropertyKey>(["length", "name", "arguments", "caller"]);
const orders = new WeakMap<Graph, readonly number[]>();

/** Makes a fresh copy of a graph's values. Each is made empty and filled later, so cycles work. */
export class GraphReader {
  private readonly values: unknown[];
  private readonly units = new Map<unknown, ClassCopy["made"]>();
  /** Classes that another capture of the task has filled, and their prototypes. */
  private readonly settled = new Set<unknown>();

  constructor(
    private readonly graph: Graph,
    private readonly scope: ReadScope,
  ) {
    this.values = new Array<unknown>(graph.nodes.length).fill(UNMADE);
  }

  read(): unknown[] {
    const { graph } = this;
    const order = orders.get(graph) ?? childrenFirst(graph.nodes, graph.roots);
    orders.set(graph, order);
    for (const index of order) this.fill(graph.nodes[index], this.valueAt(index));
    return graph.roots.map((root) => this.valueOf(root));
  }

  /** Hands over the constants that were not built yet when the graph was read. */
  bindLateConstants(): void {
    const { nodes } = this.graph;
    const isLate = (operand: unknown): boolean =>
      isLink(operand) && nodes[operand[0]][0] === "constant" && !this.values[operand[0]];
    const users = nodes.flatMap((node, index) => (node.some(isLate) ? [index] : []));
    nodes.forEach((node, index) => {
      if (node[0] === "constant") this.values[index] = UNMADE;
    });
    for (const index of users) this.fill(nodes[index], this.valueAt(index));
  }

  private valueOf(operand: Operand): unknown {
    return isLink(operand) ? this.valueAt(operand[0]) : operand;
  }

  private valueAt(index: number): unknown {
    const value = this.values[index];
    return value === UNMADE ? (this.values[index] = this.make(this.graph.nodes[index])) : value;
  }

  private valuesOf(node: GraphNode, start: number, end = node.length): unknown[] {
    const values: unknown[] = [];
    for (let at = start; at < end; at++) values.push(this.valueOf(node[at] as Operand));
    return values;
  }

  private make(node: GraphNode): unknown {
    switch (node[0]) {
      case "undefined":
        return undefined;
      case "absent":
        return absentValue(node[1]);
      case "number":
        return Number(node[1]);
      case "bigint":
        return BigInt(node[1]);
      case "symbol":
        return symbolFor(node[1], node[2]);
      case "array":
        return [];
      case "set":
        return new Set();
      case "map":
        return new Map();
      case "value-map":
        return createValueMap();
      case "object":
        return node[1] === USUAL_PROTOTYPE ? {} : Object.create(this.valueOf(node[1]) as object);
      case "date":
        return new Date(this.valueOf(node[1]) as number);
      case "regexp":
        return new RegExp(node[1], node[2]);
      case "error":
        return Object.assign(new Error(), { stack: this.valueOf(node[1]) });
      case "buffer":
        return Buffer.from(this.scope.blobs[node[1]]);
      case "array-buffer":
        return new Uint8Array(this.scope.blobs[node[1]]).buffer;
      case "view":
        return Reflect.construct(VIEW_TYPES[node[1]], this.valuesOf(node, 2));
      case "details":
      case "same":
        return this.valueOf(node[1]);
      case "namespace":
        return Object.create(null);
      case "cell":
        return { v: undefined };
      case "function": {
        const { unit, factory } = this.scope.unit(node[1]);
        return this.keep(new MadeUnit(unit, factory));
      }
      case "class":
        return this.makeClass(node);
      case "prototype":
        return prototypeOf(this.valueOf(node[1]) as object);
      case "member":
        return this.units.get(this.valueOf(node[1]))?.members[node[2]];
      case "bound": {
        const [target, ...args] = this.valuesOf(node, 1) as [() => unknown, unknown];
        const bound = Function.prototype.bind.apply(target, args) as object;
        return addTag(bound, { kind: "bound", target, args });
      }
      case "recipe":
        return followRecipe(node[1], this.valuesOf(node, 2));
      case "foreign":
        return this.scope.foreign(node.slice(1) as unknown as Address);
      case "constant":
        return this.scope.constant(node[1], node[2]);
    }
  }

  private keep(made: ClassCopy["made"]): object {
    this.units.set(made.value, made);
    return made.value;
  }

  private makeClass(node: ClassNode): object {
    const [, id, reference, version, parentOperand, keyCount] = node;
    const { unit, factory } = this.scope.unit(id);
    const parent = this.valueOf(parentOperand);
    const keys = this.valuesOf(node, 6, 6 + keyCount);
    const make = (): MadeUnit => new MadeUnit(unit, factory, parent, keys);
    if (reference === null) return this.keep(make());
    const copy = this.scope.classCopy({ unit: id, reference, version, parent, keys, make });
    if (copy.isSettled) this.settled.add(copy.made.value).add(prototypeOf(copy.made.value));
    return this.keep(copy.made);
  }

  private fill(node: GraphNode, value: unknown): void {
    switch (node[0]) {
      case "array": {
        const items = value as unknown[];
        for (let at = 1; at < node.length; at++) items[at - 1] = this.valueOf(node[at]);
        return;
      }
      case "set":
        for (let at = 1; at < node.length; at++)
          (value as Set<unknown>).add(this.valueOf(node[at]));
        return;
      case "map":
      case "value-map":
        for (let at = 1; at < node.length; at += 2) {
          (value as Map<unknown, unknown>).set(this.valueOf(node[at]), this.valueOf(node[at + 1]));
        }
        return;
      case "object":
        return this.fillObject(node, value as Indexable);
      case "details":
        return this.settled.has(value) ? undefined : this.fillDetails(node, value as Indexable);
      case "namespace":
        for (let at = 1; at < node.length; at += 2) {
          const cell = this.valueOf(node[at + 1]) as Cell;
          const property = { get: () => cell.v, enumerable: true };
          Object.defineProperty(value, node[at] as string, property);
        }
        return;
      case "cell":
        (value as Cell).v = this.valueOf(node[1]);
        return;
      case "function":
        return this.units.get(value)?.bind(this.valuesOf(node, 2));
      case "class":
        if (!this.settled.has(value)) this.units.get(value)?.bind(this.valuesOf(node, 6 + node[5]));
        return;
      default:
        return;
    }
  }

  private fillObject(node: NodeOf<"object">, target: Indexable): void {
    const keys = this.graph.shapes[node[2]];
    for (let at = 0; at < keys.length; at++) {
      const value = this.valueOf(node[at + 3]);
      // An assignment could run a setter of the class.
      if (keys[at] in target) {
        const property = { value, writable: true, enumerable: true, configurable: true };
        Object.defineProperty(target, keys[at], property);
      } else {
        target[keys[at]] = value;
      }
    }
  }

  private fillDetails(node: NodeOf<"details">, target: Indexable): void {
    const [, base, prototype, extensible] = node;
    if (prototype !== USUAL_PROTOTYPE) {
      Object.setPrototypeOf(target, this.valueOf(prototype) as object);
    }
    const keys = new Set<PropertyKey>();
    for (let at = 4; at < node.length; at += 4) {
      const [key, bits, first, setter] = this.valuesOf(node, at, at + 4) as [
        string,
        number,
        never,
        never,
      ];
      keys.add(key);
      Object.defineProperty(target, key, {
        enumerable: (bits & ENUMERABLE) !== 0,
        configurable: (bits & CONFIGURABLE) !== 0,
        ...(bits & ACCESSOR
          ? { get: first, set: setter }
          : { value: first, writable: (bits & WRITABLE) !== 0 }),
      });
    }
    const [kind] = this.graph.nodes[base[0]];
    if (kind === "class" || kind === "prototype") deleteOtherProperties(target, keys);
    if (extensible) return;
    // The property that a second copy of a class is given must not keep it from being frozen.
    if (Object.hasOwn(target, Symbol.hasInstance) && !keys.has(Symbol.hasInstance)) {
      Object.defineProperty(target, Symbol.hasInstance, { configurable: false });
    }
    Object.preventExtensions(target);
  }
}

/** Drops what an earlier task added to a class, and methods that the driver deleted. */
function deleteOtherProperties(target: Indexable, keep: ReadonlySet<PropertyKey>): void {
  for (const key of Reflect.ownKeys(target)) {
    if (keep.has(key) || (typeof target === "function" && STANDARD_KEYS.has(key))) continue;
    const property = Reflect.getOwnPropertyDescriptor(target, key);
    if (property?.value !== isInstanceOfAnyCopy) Reflect.deleteProperty(target, key);
  }
}
