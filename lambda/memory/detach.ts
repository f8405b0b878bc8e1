/** From this length V8 keeps a substring as a view of its source. */
const MIN_SLICE_LENGTH = 13;
const MAX_DEPTH = 3;
const MAX_PARTS = 64;

/**
 * An equal value whose strings do not keep alive the block or the piece of a file that they were
 * sliced from. Arrays and objects are changed in place, which nothing can observe.
 */
export function detach(value: unknown, depth = 0): unknown {
  if (typeof value === "string") {
    return value.length < MIN_SLICE_LENGTH ? value : [value.slice(0, 1), value.slice(1)].join("");
  }
  if (typeof value !== "object" || value === null || depth === MAX_DEPTH) return value;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length && i < MAX_PARTS; i++) detachPart(value, i, value[i], depth);
  } else if (!ArrayBuffer.isView(value)) {
    for (const key of Object.keys(value).slice(0, MAX_PARTS)) {
      detachPart(value, key, Object.getOwnPropertyDescriptor(value, key)?.value, depth);
    }
  }
  return value;
}

function detachPart(holder: object, key: string | number, part: unknown, depth: number): void {
  if (typeof part !== "string") detach(part, depth + 1);
  else if (part.length >= MIN_SLICE_LENGTH) Reflect.set(holder, key, detach(part));
}
