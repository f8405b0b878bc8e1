import { isDeepStrictEqual } from "node:util";
import { isBuiltInPrototype, kindOf, ObjectKind, viewTypeOf } from "../codec/object-kind";
import { isValueMap } from "../operators/value-map";
import { type GraphNode, type Operand, USUAL_PROTOTYPE } from "./graph";
import type { GraphBuilder } from "./graph-builder";
import { HIDDEN_STEP, type Step } from "./refusal";

const KEY_STEP: Step = { text: ".keys()[…]" };
const MEMBER_STEP: Step = { text: ".values()[…]" };
const PROTOTYPE_STEP: Step = { text: ".__proto__" };

/** Describes an object whose prototype is known to travel. Undefined if its content is hidden. */
export function describeData(
  builder: GraphBuilder,
  value: object,
  blobs: Uint8Array[],
): GraphNode | undefined {
  const kind = kindOf(value);
  if (kind === undefined) return undefined;
  const actual = Reflect.getPrototypeOf(value);
  const prototype: Operand =
    actual && isBuiltInPrototype(actual)
      ? USUAL_PROTOTYPE
      : builder.operand(actual, PROTOTYPE_STEP);
  const finish = (base: GraphNode, keys: readonly (string | symbol)[]): GraphNode =>
    keys.length === 0 && prototype === USUAL_PROTOTYPE && Object.isExtensible(value)
      ? base
      : builder.details(base, value, keys, prototype);

  switch (kind) {
    case ObjectKind.Record:
      return (
        plainRecord(builder, value, prototype) ??
        builder.details(["object", prototype, builder.shape([])], value, ownKeys(value), true)
      );
    case ObjectKind.Array: {
      const items = value as unknown[];
      if (!isPlainArray(items)) return finish(["array"], ownKeys(items));
      const node: GraphNode = ["array"];
      for (let at = 0; at < items.length; at++) node.push(builder.operand(items[at], at));
      return node;
    }
    case ObjectKind.Map:
    case ObjectKind.ValueMap: {
      const byValue = isValueMap(value);
      const node: GraphNode = [byValue ? "value-map" : "map"];
      Map.prototype.forEach.call(value, (entry: unknown, mapKey: unknown) => {
        const step = typeof entry === "string" || typeof entry === "number" ? KEY_STEP : { mapKey };
        node.push(builder.operand(mapKey, KEY_STEP), builder.operand(entry, step));
      });
      return finish(node, byValue ? Object.keys(value) : ownKeys(value));
    }
    case ObjectKind.Set: {
      const node: GraphNode = ["set"];
      Set.prototype.forEach.call(value, (item) => node.push(builder.operand(item, MEMBER_STEP)));
      return finish(node, ownKeys(value));
    }
    case ObjectKind.Date: {
      const time = builder.operand(Date.prototype.getTime.call(value), HIDDEN_STEP);
      return finish(["date", time], ownKeys(value));
    }
    case ObjectKind.RegExp: {
      const { source, flags, lastIndex } = value as RegExp;
      const keys = ownKeys(value).filter((key) => key !== "lastIndex" || lastIndex !== 0);
      return finish(["regexp", source, flags], keys);
    }
    case ObjectKind.Error: {
      // Newer engines keep the stack behind an accessor of their own.
      const keys = ownKeys(value).filter((key) => key !== "stack");
      return finish(["error", builder.operand((value as Error).stack, "stack")], keys);
    }
    case ObjectKind.Buffer:
      // Only its own bytes: a small Buffer is a slice of a pool that holds unrelated data.
      return ["buffer", blobs.push(value as Buffer) - 1];
    case ObjectKind.ArrayBuffer:
      return ["array-buffer", blobs.push(new Uint8Array(value as ArrayBuffer)) - 1];
    case ObjectKind.View: {
      const view = value as Uint8Array;
      const type = viewTypeOf(view);
      if (type < 0) return undefined;
      const buffer = builder.operand(view.buffer, "buffer");
      return finish(["view", type, buffer, view.byteOffset, view.length ?? view.byteLength], []);
    }
  }
}

const ownKeys = Reflect.ownKeys;

/** The compact form, for an object that assignments alone could have made. */
function plainRecord(
  builder: GraphBuilder,
  value: object,
  prototype: Operand,
): GraphNode | undefined {
  const keys = Object.getOwnPropertyNames(value);
  if (!Object.isExtensible(value) || Object.getOwnPropertySymbols(value).length > 0)
    return undefined;
  // Sized exactly, since there may be millions of these.
  const node = new Array<Operand>(3 + keys.length) as GraphNode;
  node[0] = "object";
  node[1] = prototype;
  let position = 3;
  for (const key of keys) {
    const property = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    if (!property.writable || !property.enumerable || !property.configurable) return undefined;
    if (key === "__proto__") return undefined;
    node[position++] = builder.operand(property.value, key);
  }
  node[2] = builder.shape(keys);
  return node;
}

/** No holes and no named properties, such as a regular expression's match has. */
function isPlainArray(items: unknown[]): boolean {
  if (Object.getPrototypeOf(items) !== Array.prototype || !Object.isExtensible(items)) return false;
  for (let at = 0; at < items.length; at++) if (!(at in items)) return false;
  // Listing the keys of a long array would make a string of every index.
  return items.length < 32
    ? Object.keys(items).length === items.length
    : isDeepStrictEqual(items, items.slice());
}
