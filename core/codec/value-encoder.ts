import { isValueMap } from "../operators/value-map";
import { preview } from "../preview";
import type { ByteWriter } from "./bytes";
import { referenceTo } from "./class-references";
import type { ClassRegistry } from "./class-registry";
import { isBuiltInPrototype, kindOf, ObjectKind, viewTypeOf } from "./object-kind";
import { describeUnsupported, propertyStep, UnsupportedValueError } from "./unsupported-value";
import { type EncodeHook, Prototype, Tag } from "./value-format";

/** Listing a longer array's properties would cost a string per element. */
const MAX_LISTED_VIEW = 64;

/** Writes one value in the format of value-format.ts. */
export class ValueEncoder {
  private readonly objects: object[] = [];
  private readonly kinds: ObjectKind[] = [];
  /** Which object each was first found in, to tell the path in an error. */
  private readonly holders: number[] = [];
  private readonly numbers = new Map<unknown, number>();
  private readonly replaced = new Map<unknown, number>();
  private readonly prototypes = new Map<object, number>();
  private readonly keys = new Map<string, number>();
  private current = -1;

  constructor(
    private readonly out: ByteWriter,
    private readonly classes: ClassRegistry,
    private readonly hook?: EncodeHook,
  ) {}

  encode(root: unknown): void {
    this.value(root);
    while (++this.current < this.objects.length) {
      this.contents(this.objects[this.current], this.kinds[this.current]);
    }
  }

  private value(value: unknown): void {
    const { out } = this;
    switch (typeof value) {
      case "number":
        if (value >>> 0 === value && !Object.is(value, -0)) {
          out.byte(Tag.Natural);
          return out.varint(value);
        }
        out.byte(Tag.Double);
        return out.double(value);
      case "string":
        out.byte(Tag.String);
        return out.string(value);
      case "boolean":
        return out.byte(value ? Tag.True : Tag.False);
      case "undefined":
        return out.byte(Tag.Undefined);
      case "bigint":
        out.byte(Tag.BigInt);
        return out.string(value.toString());
      default:
        return value === null ? out.byte(Tag.Null) : this.reference(value as object | symbol);
    }
  }

  private reference(value: object | symbol): void {
    const seen = this.numbers.get(value);
    if (seen !== undefined) {
      this.out.byte(Tag.Seen);
      return this.out.varint(seen);
    }
    const standIn = this.hook && (this.replaced.get(value) ?? this.hook.replace(value));
    if (standIn !== undefined) {
      this.replaced.set(value, standIn);
      this.out.byte(Tag.Replaced);
      return this.out.varint(standIn);
    }
    const kind = typeof value === "object" ? kindOf(value) : undefined;
    if (kind === undefined) throw this.unsupported(value);
    const byValue = kind === ObjectKind.Map && isValueMap(value as object);
    this.shell(value as object, byValue ? ObjectKind.ValueMap : kind);
  }

  private shell(value: object, kind: ObjectKind): void {
    const { out } = this;
    out.byte(Tag.Shell + kind);
    this.prototype(value);
    if (kind === ObjectKind.Date) out.double(Date.prototype.getTime.call(value));
    else if (kind === ObjectKind.RegExp) {
      out.string((value as RegExp).source);
      out.string((value as RegExp).flags);
    } else if (kind === ObjectKind.Buffer) out.bytes(value as Buffer);
    else if (kind === ObjectKind.ArrayBuffer) out.bytes(new Uint8Array(value as ArrayBuffer));
    else if (kind === ObjectKind.View) {
      const type = viewTypeOf(value);
      if (type < 0) throw this.unsupported(value);
      out.byte(type);
      out.bytes(value as ArrayBufferView);
    }
    this.numbers.set(value, this.objects.length);
    this.objects.push(value);
    this.kinds.push(kind);
    this.holders.push(this.current);
  }

  private prototype(value: object): void {
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype === null) return this.out.varint(Prototype.Null);
    if (isBuiltInPrototype(prototype)) return this.out.varint(Prototype.BuiltIn);
    const known = this.prototypes.get(prototype);
    if (known !== undefined) return this.out.varint(known);
    const reference = referenceTo(prototype, this.classes);
    if (reference === undefined) throw this.unsupported(value);
    const number = Prototype.FirstClass + this.prototypes.size;
    this.prototypes.set(prototype, number);
    this.out.varint(number);
    this.out.string(reference);
  }

  private contents(value: object, kind: ObjectKind): void {
    if (kind === ObjectKind.Array) this.elements(value as unknown[]);
    else if (kind === ObjectKind.Map || kind === ObjectKind.ValueMap) {
      const entries = [...Map.prototype.entries.call(value)] as [unknown, unknown][];
      this.out.varint(entries.length);
      for (const [key, item] of entries) {
        this.value(key);
        this.value(item);
      }
    } else if (kind === ObjectKind.Set) this.elements([...Set.prototype.values.call(value)]);
    this.properties(value, kind);
  }

  private elements(items: readonly unknown[]): void {
    this.out.varint(items.length);
    for (let i = 0; i < items.length; i++) {
      const item = items[i];
      if (item === undefined && !(i in items)) this.out.byte(Tag.Hole);
      else this.value(item);
    }
  }

  private properties(value: object, kind: ObjectKind): void {
    const keys = propertyKeys(value, kind);
    this.out.varint(keys.length);
    for (const key of keys) {
      if (typeof key === "symbol") {
        throw this.refusal("a property whose key is a symbol", `[${String(key)}]`, key);
      }
      const property = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
      // Newer V8s make an error's stack an accessor.
      if (!("value" in property) && kind !== ObjectKind.Error) {
        throw this.refusal("a getter or setter", propertyStep(key), value);
      }
      const number = this.keys.get(key);
      this.out.varint((number ?? this.keys.size) * 2 + (property.enumerable ? 0 : 1));
      if (number === undefined) {
        this.keys.set(key, this.keys.size);
        this.out.string(key);
      }
      this.value((value as Record<string, unknown>)[key]);
    }
  }

  private unsupported(value: unknown): UnsupportedValueError {
    const step = this.current < 0 ? "" : stepTo(this.objects[this.current], value);
    return this.refusal(describeUnsupported(value), step, value);
  }

  private refusal(what: string, lastStep: string, value: unknown): UnsupportedValueError {
    let path = lastStep;
    for (let at = this.current; at > 0; at = this.holders[at]) {
      path = stepTo(this.objects[this.holders[at]], this.objects[at]) + path;
    }
    return new UnsupportedValueError(what, path, value);
  }
}

/** Own keys other than elements. */
function propertyKeys(value: object, kind: ObjectKind): (string | symbol)[] {
  if (kind === ObjectKind.ValueMap) return Object.keys(value);
  if (kind === ObjectKind.Array) {
    const array = value as unknown[];
    if (isPlainList(array)) return [];
    const keys = Reflect.ownKeys(array);
    return keys.slice(keys.indexOf("length") + 1);
  }
  if (kind !== ObjectKind.Buffer && kind !== ObjectKind.View) return Reflect.ownKeys(value);
  const { length = 0 } = value as { length?: number };
  const subclassed = !isBuiltInPrototype(Object.getPrototypeOf(value) as object);
  return subclassed || length <= MAX_LISTED_VIEW ? Reflect.ownKeys(value).slice(length) : [];
}

/** True for an array with no holes and no named properties, such as a regular expression's match has. */
export function isPlainList(array: readonly unknown[]): boolean {
  return Object.values(array).length === array.length && !array.includes(undefined);
}

function stepTo(holder: object, target: unknown): string {
  const kind = kindOf(holder);
  if (kind === ObjectKind.Map) {
    for (const [key, item] of holder as Map<unknown, unknown>) {
      if (item === target) return `.get(${preview(key)})`;
      if (key === target) return "[a key]";
    }
  }
  if (kind === ObjectKind.Set && (holder as Set<unknown>).has(target)) return "[a member]";
  const key = Object.getOwnPropertyNames(holder).find(
    (name) => Object.getOwnPropertyDescriptor(holder, name)?.value === target,
  );
  return key === undefined ? "" : propertyStep(key);
}
