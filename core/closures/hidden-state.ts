/** Built-in classes whose content is copied for them, so that the job's classes may extend them. */
const COPYABLE_BASES = /^(Object|Array|Map|Set|Date|RegExp|\w*Error)$/;

export function sourceOf(fn: object): string {
  return Function.prototype.toString.call(fn);
}

export function isNative(fn: object): boolean {
  return sourceOf(fn).endsWith("{ [native code] }");
}

/** The function whose `prototype` this object is. */
export function ownerOf(prototype: object): (object & { readonly name: string }) | undefined {
  const owner: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  return typeof owner === "function" && owner.prototype === prototype ? owner : undefined;
}

/** For a class that was not compiled with the job: whether its instances hold more than their properties. */
export function hidesState(constructor: object & { readonly name: string }): boolean {
  return isNative(constructor)
    ? !COPYABLE_BASES.test(constructor.name)
    : /\bthis\.#\w/.test(sourceOf(constructor));
}

export function privateStateProblem(className: string): string {
  return (
    `an instance of ${className || "a class"}, whose #private state cannot be copied. ` +
    "Use ordinary fields (TypeScript's `private` is fine)"
  );
}
