import { SourceMap, type SourceMapPayload } from "node:module";
import { runInThisContext } from "node:vm";
import type { ErrorDescription } from "../task";
import { describeWithFrames, parseFrames, stackOf } from "./stack-frames";

/** From this line and column of a script on, the text comes from that line and column. All from 0. */
export type Anchor = readonly [
  line: number,
  column: number,
  fromLine: number,
  fromColumn: number,
  isNew?: true,
];

/** Code that was edited out of esbuild's output for one of the job's files. */
export interface Script {
  readonly code: string;
  /** Into esbuild's output, in order. */
  readonly anchors: readonly Anchor[];
}

export interface ScriptSource {
  /** Relative to the job's folder. */
  readonly name: string;
  /** The `mappings` of the source map from esbuild's output to the file. */
  readonly mappings: string;
}

export interface Position {
  readonly line: number;
  readonly column: number;
  /** The name there, if the output has another. */
  readonly name?: string;
}

/** Finds where a place in esbuild's output, counted from 0, is in the file, counted from 1. */
export function positionFinder(
  mappings: string,
  names: string[] = [],
): (line: number, column: number) => Position {
  let map: SourceMap | undefined;
  return (line, column) => {
    map ??= new SourceMap({ version: 3, sources: [""], names, mappings } as SourceMapPayload);
    const {
      originalLine = 0,
      originalColumn = 0,
      name,
    } = map.findEntry(line, column) as {
      originalLine?: number;
      originalColumn?: number;
      name?: string;
    };
    return { line: originalLine + 1, column: originalColumn + 1, name };
  };
}

interface RunningScript {
  readonly name: string;
  readonly anchors: readonly Anchor[];
  readonly find: ReturnType<typeof positionFinder>;
}

const SCRIPT_PLACE = /kindling-script-(\d+):(\d+):(\d+)/g;
const scripts: RunningScript[] = [];
const names = new Set<string>();

/** Evaluates a script. From then on, stack traces show its frames at their places in the user's file. */
export function runScript({ code, anchors }: Script, { name, mappings }: ScriptSource): unknown {
  if (scripts.length === 0) translateStacks();
  names.add(name);
  const index = scripts.push({ name, anchors, find: positionFinder(mappings) }) - 1;
  return runInThisContext(code, { filename: `kindling-script-${index}` });
}

function translateStacks(): void {
  const format = Error.prepareStackTrace?.bind(Error);
  // The user's frame must survive beneath those of a package.
  Error.stackTraceLimit = Math.max(Error.stackTraceLimit, 30);
  Error.prepareStackTrace = (error, sites): unknown => {
    const stack: unknown = format?.(error, sites) ?? [error, ...sites].join("\n    at ");
    return typeof stack === "string" ? translate(stack) : stack;
  };
}

function translate(stack: string): string {
  return stack.replace(SCRIPT_PLACE, (place, index: string, line: string, column: string) => {
    const script = scripts.at(Number(index));
    if (!script) return place;
    const position = locate(script, Number(line) - 1, Number(column) - 1);
    return `${script.name}:${position.line}:${position.column}`;
  });
}

function locate({ anchors, find }: RunningScript, line: number, column: number): Position {
  const anchor = anchors.findLast(([at, start]) => at < line || (at === line && start <= column));
  const [atLine, atColumn, fromLine, fromColumn, isNew] = anchor ?? [0, 0, 0, 0];
  if (isNew) return find(fromLine, fromColumn);
  return atLine === line
    ? find(fromLine, fromColumn + column - atColumn)
    : find(fromLine + line - atLine, column);
}

/** Keeps only the frames in the job's own files. */
export function describeJobError(error: unknown): ErrorDescription {
  const frames = parseFrames(translate(stackOf(error))).filter(({ file }) => names.has(file));
  return describeWithFrames(error, frames);
}

const callSites = new Map<string, string>();
const keepSites = (_: Error, sites: NodeJS.CallSite[]): NodeJS.CallSite[] => sites;

/** The innermost place in the job's files on the present stack, such as `job.ts:12`. */
export function jobCallSite(): string | undefined {
  // A short stack is far cheaper to take, and nearly always enough.
  const site = innermostJobSite(8) ?? innermostJobSite(100);
  if (!site) return undefined;
  const place = `${site.getFileName()}:${site.getLineNumber()}:${site.getColumnNumber()}`;
  if (!callSites.has(place)) callSites.set(place, translate(place).replace(/:\d+$/, ""));
  return callSites.get(place);
}

function innermostJobSite(depth: number): NodeJS.CallSite | undefined {
  const { stackTraceLimit } = Error;
  const format: unknown = Reflect.get(Error, "prepareStackTrace");
  Error.stackTraceLimit = depth;
  Error.prepareStackTrace = keepSites;
  const holder = {} as { stack: NodeJS.CallSite[] };
  Error.captureStackTrace(holder, jobCallSite);
  const sites = holder.stack;
  Object.assign(Error, { prepareStackTrace: format, stackTraceLimit });
  return sites.find((site) => site.getFileName()?.startsWith("kindling-script-"));
}
