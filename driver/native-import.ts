import { createRequire } from "node:module";
import { join } from "node:path";
import { packageRoot } from "../core/package-root";

/**
 * Node's own `import()`. The build rewrites every one in our source, and code that V8 restored from
 * its cache cannot make one, so this one lives in a file that Node itself loads.
 */
export function nativeImport(url: string): Promise<object> {
  return createRequire(__filename)(join(packageRoot(), "dist/native-import.cjs"))(url);
}
