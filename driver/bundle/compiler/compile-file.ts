import { type Class, type Function as FunctionNode, parse, type Program } from "acorn";
import { positionFinder } from "../../../core/closures/compiled-script";
import { isPackage } from "../../../core/closures/foreign-values";
import type { FreeVariable, Unit } from "../../../core/closures/unit";
import { KindlingError, messageOf } from "../../../core/errors";
import type { CompiledFile } from "../compiled-file";
import { Bindings, type FileTraits } from "./bindings";
import { constantsOf, driverScript } from "./driver-script";
import { factoryScript } from "./factory-script";
import { UseFinder } from "./find-uses";
import { membersOf, mentionsIn } from "./mentions";
import { DEFAULT_LOCAL, staticImports } from "./module-syntax";
import { SourceText, type Span } from "./source-edits";
import { isStrict } from "./syntax";
import { methodOf, nameSourceOf } from "./unit-shape";
import type { FoundUnit } from "./unit-walk";

/** A file as esbuild left it: plain JavaScript, still with its imports and exports. */
export interface PlainFile extends FileTraits, Pick<CompiledFile, "name" | "path" | "interop"> {
  readonly code: string;
  readonly map: { readonly mappings: string; readonly names: string[] };
}

type Locate = (span: Span) => { readonly place: string; readonly name?: string };

/** Lifts the functions of one file. A pure function of its input. */
export function compileFile(file: PlainFile): CompiledFile {
  const { name, path, format, interop, targets, map } = file;
  const source = new SourceText(file.code);
  const find = positionFinder(map.mappings, map.names);
  const locate: Locate = ({ start }) => {
    const position = find(...source.lineAndColumn(start));
    return { place: `${name}:${position.line}`, name: position.name };
  };
  const program = parseFile(file, locate);
  const bindings = new Bindings(program, file);
  const analysis = new UseFinder(program, bindings, file);
  const units = analysis.units.map((found) => describeUnit(found, name, bindings, locate));
  const factories = analysis.units.map((found, at) =>
    found.obstacle
      ? null
      : factoryScript(source, found, {
          name: units[at].name ?? "",
          isStrict: format === "esm" || isInStrictCode(found),
          constants: constantsOf(found, bindings),
        }),
  );
  return {
    ...{ name, path, format, interop, targets, units, factories, mappings: map.mappings },
    hasTopLevelAwait: analysis.hasTopLevelAwait,
    imports: staticImports(program),
    driver: driverScript(source, program, bindings, analysis, file),
  };
}

function parseFile({ code, format }: PlainFile, locate: Locate): Program {
  try {
    return parse(code, {
      ecmaVersion: "latest",
      sourceType: format === "esm" ? "module" : "script",
      allowReturnOutsideFunction: format !== "esm",
      ranges: true,
    });
  } catch (error) {
    const { pos } = error as { pos: number };
    const problem = messageOf(error).replace(/ \(\d+:\d+\)$/, "");
    throw new KindlingError(`${locate({ start: pos, end: pos }).place}: ${problem}`);
  }
}

function isInStrictCode({ ancestors }: FoundUnit): boolean {
  return ancestors.some(
    (node) =>
      node.type.startsWith("Class") ||
      ((node.type === "Program" || node.type === "BlockStatement") && isStrict(node.body)),
  );
}

function describeUnit(found: FoundUnit, file: string, bindings: Bindings, locate: Locate): Unit {
  const { kind, node, index, obstacle } = found;
  const { place } = locate(node);
  const variables = [...found.bindings].map(([binding, use]): FreeVariable => {
    const first = locate(use.node);
    return {
      name: binding.label ?? first.name ?? binding.identifier ?? "",
      place: first.place,
      inCell: binding.inCell || undefined,
      isReadAtOnce: use.isReadAtOnce || undefined,
    };
  });
  if (found.usesSuper) variables.push({ name: "super", place });
  const packages = found.uses.flatMap((use) => use.package ?? []).filter(isPackage);
  const mentions = kind === "class" ? [] : mentionsIn(node);
  const common = { id: `${file}#${index}`, kind, place, variables, packages, obstacle, mentions };
  if (kind === "initialiser") {
    const name = constantsOf(found, bindings).join(", ").replace(DEFAULT_LOCAL, "export default");
    return { ...common, name };
  }

  const naming = nameSourceOf(found);
  const name = typeof naming === "object" ? (locate(naming).name ?? naming.name) : naming;
  const isRenamed = typeof naming === "object" ? name !== naming.name : name === "default";
  const { async, generator } = node as FunctionNode;
  const constructs =
    kind === "class" || (found.usesThis && !async && !generator && !methodOf(found));
  return {
    ...common,
    name,
    members: kind === "class" ? membersOf(found) : undefined,
    isRenamed: isRenamed || undefined,
    constructs: constructs || undefined,
    hasPrivateState: (kind === "class" && hasPrivateMembers(node as Class)) || undefined,
  };
}

/** A private method counts too: only the constructor can give an object the right to call it. */
function hasPrivateMembers({ body }: Class): boolean {
  return body.body.some(
    (member) =>
      member.type !== "StaticBlock" && !member.static && member.key.type === "PrivateIdentifier",
  );
}
