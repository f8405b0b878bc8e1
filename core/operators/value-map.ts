import { portable, travelsAs } from "../closures/recipes";
import { keysEqual } from "../keys/equality";
import { hashKey } from "../keys/hash";

const valueMaps = new WeakSet<object>();

/**
 * A Map that compares keys by value. Its methods are hidden own properties of a true Map, and not
 * a subclass's, so that it prints as an ordinary Map and deep-equals one.
 */
export function createValueMap<K, V>(entries: Iterable<readonly [K, V]> = []): Map<K, V> {
  return lookUpByValue(new Map(entries));
}

/** Turns a Map into a value map in place. */
export function lookUpByValue<K, V>(map: Map<K, V>): Map<K, V> {
  const entries = [...map];
  map.clear();
  const { get, has, set, delete: remove, clear } = Map.prototype;
  // A Map already compares primitives as keys must be compared.
  const objectKeys = new Map<number, K[]>();
  const isObject = (key: K): boolean => typeof key === "object" && key !== null;
  const stored = (key: K): K =>
    isObject(key) ? (objectKeys.get(hashKey(key))?.find((k) => keysEqual(k, key)) ?? key) : key;

  const methods = {
    get: (key: K): V | undefined => get.call(map, stored(key)),
    has: (key: K): boolean => has.call(map, stored(key)),
    set(key: K, value: V): Map<K, V> {
      if (!isObject(key)) return set.call(map, key, value);
      const hash = hashKey(key);
      const bucket = objectKeys.get(hash);
      const known = bucket?.find((k) => keysEqual(k, key));
      if (!bucket) objectKeys.set(hash, [key]);
      else if (!known) bucket.push(key);
      return set.call(map, known ?? key, value);
    },
    delete(key: K): boolean {
      const known = stored(key);
      if (isObject(key)) {
        const hash = hashKey(key);
        const rest = objectKeys.get(hash)?.filter((k) => k !== known);
        if (rest?.length) objectKeys.set(hash, rest);
        else objectKeys.delete(hash);
      }
      return remove.call(map, known);
    },
    clear(): void {
      objectKeys.clear();
      clear.call(map);
    },
  };
  for (const [name, value] of Object.entries(methods)) {
    Object.defineProperty(map, name, { value, configurable: true, writable: true });
  }
  valueMaps.add(map);
  for (const [key, value] of entries) map.set(key, value);
  return travelsAs(map, () => ({ name: "valueMap", args: [new Map(map)] }));
}

export function isValueMap(value: object): boolean {
  return valueMaps.has(value);
}

portable("valueMap", lookUpByValue);
