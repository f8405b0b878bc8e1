import { existsSync } from "node:fs";
import { isBuiltin } from "node:module";
import { delimiter, dirname, isAbsolute, join, relative, resolve } from "node:path";
import { build, type BuildOptions, type OnResolveArgs, type Plugin } from "esbuild";
import { LIBRARY } from "../../../core/closures/foreign-values";
import type { Target, Targets } from "../compiled-file";
import {
  foldersUpFrom,
  isEsmFile,
  isInNodeModules,
  nameWithin,
  packageNameIn,
} from "../package-files";
import { explainBuildFailure } from "./build-errors";

/** Resolves as Node does, so that a package is the same files in the driver and in tasks. */
export const ESBUILD_OPTIONS = {
  platform: "node",
  target: "node20.19",
  mainFields: ["main"],
  conditions: [],
  nodePaths: process.env.NODE_PATH?.split(delimiter).filter(Boolean),
  write: false,
  logLevel: "silent",
} satisfies BuildOptions;

export interface ImportGraph {
  readonly entry: Target;
  /** The job's own files, by path. */
  readonly files: ReadonlyMap<
    string,
    { readonly targets: Targets; readonly syntax?: "esm" | "cjs" }
  >;
}

/** Has esbuild follow a specifier through the job's own files, and check their imports. */
export async function resolveImports(
  root: string,
  specifier: string,
  folder: string,
): Promise<ImportGraph> {
  const targets = new Map<string, Targets>();
  const targetsOf = (path: string): Targets => {
    if (!targets.has(path)) targets.set(path, { imported: {}, required: {} });
    return targets.get(path) as Targets;
  };
  const sourcefile = "<stdin>";
  const { metafile } = await build({
    ...ESBUILD_OPTIONS,
    absWorkingDir: root,
    stdin: { contents: `import ${JSON.stringify(specifier)};`, resolveDir: folder },
    bundle: true,
    format: "esm",
    outdir: root,
    metafile: true,
    plugins: [
      sortImports(root, ({ importer, path, kind }, target) => {
        targetsOf(importer)[kind === "require-call" ? "required" : "imported"][path] = target;
      }),
    ],
  }).catch(explainBuildFailure);
  const files = Object.entries(metafile.inputs)
    .filter(([name]) => name !== sourcefile)
    .map(([name, { format }]) => {
      const path = resolve(root, name.replace(/ with \{.*\}$/, ""));
      return [path, { targets: targetsOf(path), syntax: format }] as const;
    });
  return { entry: targetsOf(sourcefile).imported[specifier], files: new Map(files) };
}

/** The plug-in that tells the job's files from packages, and keeps esbuild out of the packages. */
function sortImports(root: string, note: (args: OnResolveArgs, target: Target) => void): Plugin {
  return {
    name: "kindling",
    setup(bundler) {
      bundler.onResolve({ filter: /./ }, async (args) => {
        const { path: specifier, importer, resolveDir, kind } = args;
        if (args.pluginData || kind === "require-resolve") {
          return args.pluginData ? undefined : { external: true };
        }
        if (specifier === LIBRARY || isBuiltin(specifier)) {
          const origin = specifier === LIBRARY ? LIBRARY : specifier.replace(/^(node:)?/, "node:");
          note(args, { kind: "foreign", origin, isEsm: false });
          return { external: true };
        }
        const { path, errors, external } = await bundler.resolve(specifier, {
          ...{ importer, resolveDir, kind },
          pluginData: true,
        });
        // esbuild then decides whether it matters: a `require` inside `try` may fail.
        if (errors.length > 0 || external) return undefined;
        if (!isPackageFile(path, args)) {
          note(args, { kind: "file", path });
          return { path };
        }
        note(args, { kind: "foreign", origin: nameWithin(root, path), isEsm: isEsmFile(path) });
        return { external: true };
      });
    },
  };
}

/** TypeScript and JSON are always compiled with the job, even from a workspace's package. */
function isPackageFile(path: string, { path: specifier, resolveDir }: OnResolveArgs): boolean {
  if (path.endsWith(".node")) return true;
  if (/\.([cm]?tsx?|json)$/.test(path)) return false;
  if (isInNodeModules(relative(resolveDir, dirname(path)))) return true;
  if (/^[.#]/.test(specifier) || isAbsolute(specifier)) return false;
  const name = packageNameIn(specifier);
  return (
    isInNodeModules(path) ||
    foldersUpFrom(resolveDir).some((folder) => existsSync(join(folder, "node_modules", name)))
  );
}
