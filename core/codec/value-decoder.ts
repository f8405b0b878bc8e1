import { lookUpByValue } from "../operators/value-map";
import type { ByteReader } from "./bytes";
import { prototypeFor } from "./class-references";
import type { ClassRegistry } from "./class-registry";
import { ObjectKind, VIEW_TYPES } from "./object-kind";
import { type DecodeHook, Prototype, Tag } from "./value-format";

const HOLE = Symbol("hole");

/** Reads what a `ValueEncoder` wrote. */
export class ValueDecoder {
  private readonly objects: object[] = [];
  private readonly kinds: ObjectKind[] = [];
  private readonly prototypes: object[] = [];
  private readonly keys: string[] = [];

  constructor(
    private readonly input: ByteReader,
    private readonly classes: ClassRegistry,
    private readonly hook?: DecodeHook,
  ) {}

  decode(): unknown {
    const root = this.value();
    for (let i = 0; i < this.objects.length; i++) this.contents(this.objects[i], this.kinds[i]);
    // Keys can be hashed only now that they have their contents.
    this.kinds.forEach((kind, i) => {
      if (kind === ObjectKind.ValueMap) lookUpByValue(this.objects[i] as Map<unknown, unknown>);
    });
    return root;
  }

  private value(): unknown {
    const { input } = this;
    const tag: Tag = input.byte();
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Natural:
        return input.varint();
      case Tag.Double:
        return input.double();
      case Tag.String:
        return input.string();
      case Tag.BigInt:
        return BigInt(input.string());
      case Tag.Seen:
        return this.objects[input.varint()];
      case Tag.Replaced:
        if (!this.hook) throw new Error("This value was encoded with a hook, and needs one.");
        return this.hook.resolve(input.varint());
      case Tag.Hole:
        return HOLE;
      default:
        return this.shell(tag - Tag.Shell);
    }
  }

  private shell(kind: ObjectKind): object {
    const prototype = this.prototype();
    let shell: object;
    if (kind === ObjectKind.Record) {
      shell = prototype === undefined ? {} : (Object.create(prototype) as object);
    } else {
      shell = this.builtIn(kind);
      if (prototype !== undefined) Object.setPrototypeOf(shell, prototype);
    }
    this.objects.push(shell);
    this.kinds.push(kind);
    return shell;
  }

  private prototype(): object | null | undefined {
    const number: Prototype = this.input.varint();
    if (number === Prototype.BuiltIn) return undefined;
    if (number === Prototype.Null) return null;
    return (this.prototypes[number - Prototype.FirstClass] ??= prototypeFor(
      this.input.string(),
      this.classes,
    ));
  }

  private builtIn(kind: Exclude<ObjectKind, ObjectKind.Record>): object {
    const { input } = this;
    switch (kind) {
      case ObjectKind.Array:
        return [];
      case ObjectKind.Date:
        return new Date(input.double());
      case ObjectKind.RegExp:
        return new RegExp(input.string(), input.string());
      case ObjectKind.Map:
      case ObjectKind.ValueMap:
        return new Map();
      case ObjectKind.Set:
        return new Set();
      case ObjectKind.Buffer:
        return Buffer.from(input.bytes());
      case ObjectKind.View: {
        const View = VIEW_TYPES[input.byte()] as new (buffer: ArrayBuffer) => object;
        return new View(new Uint8Array(input.bytes()).buffer);
      }
      case ObjectKind.ArrayBuffer:
        return new Uint8Array(input.bytes()).buffer;
      case ObjectKind.Error:
        return new Error();
    }
  }

  // Built-in methods are called directly, because a subclass's own are not ready for a half-made object.
  private contents(shell: object, kind: ObjectKind): void {
    if (kind === ObjectKind.Array) {
      const array = shell as unknown[];
      for (let i = 0, count = this.input.varint(); i < count; i++) {
        const item = this.value();
        if (item === HOLE) array.length++;
        else array[i] = item;
      }
    } else if (kind === ObjectKind.Map || kind === ObjectKind.ValueMap) {
      for (let left = this.input.varint(); left > 0; left--) {
        Map.prototype.set.call(shell, this.value(), this.value());
      }
    } else if (kind === ObjectKind.Set) {
      for (let left = this.input.varint(); left > 0; left--) {
        Set.prototype.add.call(shell, this.value());
      }
    }
    for (let left = this.input.varint(); left > 0; left--) this.property(shell);
  }

  private property(shell: object): void {
    const header = this.input.varint();
    const key = (this.keys[header >>> 1] ??= this.input.string());
    const enumerable = (header & 1) === 0;
    const value = this.value();
    // Assigning would run an inherited setter, such as that of `__proto__`.
    if (enumerable && !(key in shell)) (shell as Record<string, unknown>)[key] = value;
    else {
      const configurable = Object.getOwnPropertyDescriptor(shell, key)?.configurable ?? true;
      Object.defineProperty(shell, key, { value, enumerable, configurable, writable: true });
    }
  }
}
