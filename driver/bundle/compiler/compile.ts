import { join } from "node:path";
import { build } from "esbuild";
import type { Compilation, CompiledFile } from "../compiled-file";
import { isEsmFile, nameWithin } from "../package-files";
import type { Built } from "../build-cache";
import { inputsOf } from "./build-inputs";
import { explainBuildFailure } from "./build-errors";
import { compileFile, type PlainFile } from "./compile-file";
import { ESBUILD_OPTIONS, resolveImports } from "./resolve-imports";

/** Compiles what a specifier names and all of the job's files that it imports. */
export async function compile(
  root: string,
  specifier: string,
  folder: string,
): Promise<Built<Compilation>> {
  const graph = await resolveImports(root, specifier, folder);
  const paths = [...graph.files.keys()].sort();
  const plain = await stripTypes(
    root,
    paths.filter((path) => !path.endsWith(".json")),
  );
  const files = paths.map((path): CompiledFile => {
    const { targets, syntax } = graph.files.get(path) ?? {
      targets: { imported: {}, required: {} },
    };
    const isEsm = isEsmFile(path);
    const common = {
      name: nameWithin(root, path),
      path,
      targets,
      interop: isEsm ? "node" : "babel",
    } as const;
    const output = plain.get(path);
    if (!output) return { ...common, ...NO_CODE };
    const isModule = syntax === "esm" || (!syntax && (isEsm || /\.tsx?$/.test(path)));
    return compileFile({
      ...common,
      ...output,
      format: isModule ? "esm" : "commonjs",
      isShellEntry: false,
    });
  });
  const importer = {
    path: join(folder, "importer"),
    targets: { imported: { [specifier]: graph.entry }, required: {} },
  };
  return { value: { target: graph.entry, files }, inputs: inputsOf(root, [importer, ...files]) };
}

/** A JSON file is read when it is imported. */
const NO_CODE = {
  format: "json",
  hasTopLevelAwait: false,
  imports: [],
  units: [],
  factories: [],
  mappings: "",
  driver: { code: "", anchors: [] },
} as const;

/** Gives each file as JavaScript that Node 20 runs, by the settings of its own tsconfig.json. */
async function stripTypes(
  root: string,
  paths: readonly string[],
): Promise<Map<string, Pick<PlainFile, "code" | "map">>> {
  if (paths.length === 0) return new Map();
  const outdir = join(root, "compiled");
  const { outputFiles } = await build({
    ...ESBUILD_OPTIONS,
    absWorkingDir: root,
    entryPoints: paths.map((path, at) => ({ in: path, out: String(at) })),
    outdir,
    sourcemap: "external",
    sourcesContent: false,
    charset: "utf8",
  }).catch(explainBuildFailure);
  const texts = new Map(outputFiles.map(({ path, text }) => [path, text]));
  return new Map(
    paths.map((path, at) => {
      const [code = "", map = '{"mappings":""}'] = [".js", ".js.map"].map((end) =>
        texts.get(join(outdir, at + end)),
      );
      return [path, { code, map: JSON.parse(map) as PlainFile["map"] }];
    }),
  );
}
