import { KindlingError } from "../errors";

/** A JSON primitive stands for itself, and `[n]` for the value of node n. */
export type Operand = string | number | boolean | null | Link;
export type Link = [index: number];

/** As a prototype operand: the one that the node's kind has anyway. */
export const USUAL_PROTOTYPE = true;

/** Bits that describe a property in a "details" node. */
export const ENUMERABLE = 1;
export const CONFIGURABLE = 2;
export const WRITABLE = 4;
export const ACCESSOR = 8;

/** One value. Only its operands are arrays, so that links can be followed without knowing kinds. */
export type GraphNode =
  | [kind: "undefined"]
  /** Something that only methods for the driver use. */
  | [kind: "absent", reason: string]
  | [kind: "number" | "bigint", text: string]
  | [kind: "symbol", id: string | null, description: string | null]
  | [kind: "array" | "set" | "map" | "value-map", ...items: Operand[]]
  | [kind: "object", prototype: Operand, shape: number, ...values: Operand[]]
  | [kind: "date", time: Operand]
  | [kind: "regexp", source: string, flags: string]
  | [kind: "error", stack: Operand]
  | [kind: "buffer" | "array-buffer", blob: number]
  | [kind: "view", type: number, buffer: Operand, offset: number, length: number]
  /** The base, with these properties: a key, bits, and then a value and null or a getter and setter. */
  | [kind: "details", base: Link, prototype: Operand, extensible: boolean, ...properties: Operand[]]
  | [kind: "namespace", ...namesAndCells: Operand[]]
  | [kind: "cell", value: Operand]
  | [kind: "same", as: Link]
  | [kind: "function", unit: string, ...values: Operand[]]
  | ClassNode
  | [kind: "prototype", owner: Operand]
  | [kind: "member", owner: Operand, index: number]
  | [kind: "bound", target: Operand, ...args: Operand[]]
  | [kind: "recipe", name: string, ...args: Operand[]]
  | [kind: "foreign", origin: string, view: string, ...path: string[]]
  | [kind: "constant", id: string, index: number];

/** Copies with the same reference are one class. Those with the same version are interchangeable. */
export type ClassNode = [
  kind: "class",
  unit: string,
  reference: string | null,
  version: string | null,
  parent: Operand,
  keyCount: number,
  ...keysAndValues: Operand[],
];

/** Values and all that they reach, as a flat table: depth costs no stack. */
export interface Graph {
  readonly roots: readonly Operand[];
  readonly nodes: readonly GraphNode[];
  /** The key lists of "object" nodes. */
  readonly shapes: readonly (readonly string[])[];
}

/** The initialiser of module-level constants, which is its graph's only root. */
export interface ConstantPlan {
  readonly id: string;
  /** Equal keys mean equal initialisers over equal values, even in another run of the job. */
  readonly key: string;
  readonly graph: Graph;
}

export interface Capture {
  readonly graph: Graph;
  /** In the order in which the driver made them. */
  readonly constants: readonly ConstantPlan[];
  readonly packages: readonly string[];
  /** Why some classes are left out, by reference. */
  readonly refusedClasses?: Readonly<Record<string, string>>;
  readonly blobs: readonly Uint8Array[];
}

export function isLink(operand: unknown): operand is Link {
  return typeof operand === "object" && operand !== null;
}

const HEADER_BYTES = 5;

/** Whether a packed capture refers to packages or constants, which may have to be awaited. */
export function needsPreparing(bytes: Buffer): boolean {
  return bytes[4] === 1;
}

/** The layout is the length of the JSON as four bytes, the byte of `needsPreparing`, the JSON, and the blobs. */
export function packCapture({ blobs, ...rest }: Capture): Buffer {
  let json: Buffer;
  try {
    json = Buffer.from(JSON.stringify({ ...rest, blobs: blobs.map((blob) => blob.length) }));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new KindlingError(
      "A function captures more than 512 MB. Put its data in sc.broadcast(), or in an RDD.",
    );
  }
  const header = Buffer.alloc(HEADER_BYTES);
  header[4] = Number(rest.packages.length + rest.constants.length > 0);
  header.writeUInt32LE(json.length);
  return Buffer.concat([header, json, ...blobs]);
}

export function unpackCapture(bytes: Buffer): Capture {
  let offset = HEADER_BYTES + bytes.readUInt32LE();
  const parsed = JSON.parse(bytes.toString("utf8", HEADER_BYTES, offset)) as Omit<
    Capture,
    "blobs"
  > & {
    blobs: number[];
  };
  return { ...parsed, blobs: parsed.blobs.map((size) => bytes.subarray(offset, (offset += size))) };
}

/** The nodes that the roots reach, each after all that it links to, as far as cycles allow. */
export function childrenFirst(nodes: readonly GraphNode[], roots: readonly Operand[]): number[] {
  const order: number[] = [];
  const seen = new Uint8Array(nodes.length);
  const path = [-1];
  const positions = [0];
  while (path.length > 0) {
    const index = path[path.length - 1];
    const operands: readonly unknown[] = index < 0 ? roots : nodes[index];
    let position = positions[positions.length - 1];
    let child = -1;
    while (child < 0 && position < operands.length) {
      const operand = operands[position++];
      if (isLink(operand) && !seen[operand[0]]) child = operand[0];
    }
    if (child >= 0) {
      seen[child] = 1;
      positions[positions.length - 1] = position;
      path.push(child);
      positions.push(1);
    } else {
      path.pop();
      positions.pop();
      if (index >= 0) order.push(index);
    }
  }
  return order;
}
