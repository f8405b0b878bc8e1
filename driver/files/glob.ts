/** A tree of folders and files, on disk or in a bucket. Paths have `/` between their parts. */
export interface Tree {
  kindOf(path: string): "file" | "folder" | undefined;
  namesIn(folder: string): readonly string[];
}

export const GLOB_CHARACTER = /[*?[{\\]/;

export const below = (folder: string, name: string): string =>
  folder === "" ? name : `${folder}/${name}`;

/** As in Hadoop, `_` and `.` hide bookkeeping, though `_year=2024` is a folder of data. */
function isHidden(name: string): boolean {
  return name.startsWith(".") || /^_[^=]*$|_\$folder\$$|\._COPYING_$/.test(name);
}

/** Cuts at the commas that no braces enclose. */
export function splitAtCommas(text: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const character of text) {
    if (character === "{") depth++;
    if (character === "}" && depth > 0) depth--;
    if (character === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += character;
  }
  return parts;
}

/** `{a,b}/{08..10}` gives six patterns. */
export function expandBraces(pattern: string): string[] {
  const group = /\{(?:([^{}]*,[^{}]*)|(\d{1,4})\.\.(\d{1,4}))\}/.exec(pattern);
  if (!group) return [pattern];
  const [whole, list, from, to] = group;
  const choices =
    list?.split(",") ??
    Array.from({ length: Number(to) - Number(from) + 1 }, (_, step) =>
      String(Number(from) + step).padStart(from.length, "0"),
    );
  const [before, after] = [
    pattern.slice(0, group.index),
    pattern.slice(group.index + whole.length),
  ];
  return choices.flatMap((choice) => expandBraces(before + choice + after));
}

/** The file at a path, or the visible files at any depth below it. */
export function* filesAt(tree: Tree, path: string): Iterable<string> {
  const kind = tree.kindOf(path);
  if (kind === "file") yield path;
  if (kind !== "folder") return;
  for (const name of tree.namesIn(path)) {
    if (!isHidden(name)) yield* filesAt(tree, below(path, name));
  }
}

/** The paths that match a pattern without braces. A part that exists as written is no glob. */
export async function matchGlob(tree: Tree, pattern: string): Promise<string[]> {
  const { default: picomatch } = await import("picomatch");
  const visibleIn = (folder: string): string[] =>
    tree.namesIn(folder).filter((name) => !isHidden(name));
  const withDescendants = (path: string): string[] => [
    path,
    ...visibleIn(path).flatMap((name) => withDescendants(below(path, name))),
  ];
  const parts = pattern.split("/").filter(Boolean);
  let paths = [""];
  for (const part of parts) {
    // Parentheses and bars are ordinary in file names, but picomatch gives them their regex meaning.
    const glob = part.replace(/[()|]/g, "\\$&");
    const matches = picomatch(glob, { dot: true, nonegate: true, noextglob: true, posix: true });
    paths = paths.flatMap((folder) => {
      if (tree.kindOf(below(folder, part))) return [below(folder, part)];
      if (!GLOB_CHARACTER.test(part)) return [];
      if (part === "**") return withDescendants(folder);
      const names = isHidden(part) ? tree.namesIn(folder) : visibleIn(folder);
      return names.filter((name) => matches(name)).map((name) => below(folder, name));
    });
  }
  return pattern.endsWith("/") ? paths.filter((path) => tree.kindOf(path) === "folder") : paths;
}
