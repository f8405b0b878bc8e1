declare const __ENGINE_HASH__: string | undefined;

/**
 * Identifies the code that runs in a task: core/, lambda/ and the packages that they import. The
 * build defines it, so it is "unbuilt" where the source is loaded directly.
 */
export const ENGINE_HASH: string =
  typeof __ENGINE_HASH__ === "string" ? __ENGINE_HASH__ : "unbuilt";
