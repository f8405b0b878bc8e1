/** Completes a name or a chain of properties, such as `rdd.redu`. It calls no method. */
export function complete(line: string, scope: object): [candidates: string[], word: string] {
  const word = /[\w$.]*$/.exec(line)?.[0] ?? "";
  const path = word.split(".");
  const start = path.pop() ?? "";
  const names =
    path.length === 0 ? [scope, globalThis].flatMap(namesOn) : namesOn(valueAt(path, scope));
  const matches = [...new Set(names)].filter((name) => name.startsWith(start)).sort();
  return [matches.map((name) => [...path, name].join(".")), word];
}

function valueAt(path: readonly string[], scope: object): unknown {
  try {
    const root = path[0] in scope ? scope : globalThis;
    return path.reduce<unknown>((holder, key) => Reflect.get(Object(holder), key), root);
  } catch {
    return undefined;
  }
}

function namesOn(value: unknown): string[] {
  const names: string[] = [];
  const isList = Array.isArray(value) || ArrayBuffer.isView(value) || typeof value === "string";
  let holder: object | null = isList ? Object.getPrototypeOf(value) : Object(value);
  for (; holder && holder !== Object.prototype; holder = Reflect.getPrototypeOf(holder)) {
    for (const name of Object.getOwnPropertyNames(holder)) names.push(name);
  }
  return names.filter((name) => /^[A-Za-z_$][\w$]*$/.test(name) && name !== "constructor");
}
