import { builtinModules } from "node:module";
import { basename, join, sep } from "node:path";
import { Stream } from "node:stream";
import {
  hidesState,
  isNative,
  ownerOf,
  privateStateProblem,
} from "../../core/closures/hidden-state";
import type { CodeLoader, JobCode } from "../../core/closures/job-code";
import { DRIVER_ONLY } from "../../core/closures/recipes";
import {
  describeWithFrames,
  type Frame,
  parseFrames,
  stackOf,
} from "../../core/closures/stack-frames";
import type { ClassRegistry } from "../../core/codec/class-registry";
import { KindlingError } from "../../core/errors";
import { packageRoot } from "../../core/package-root";
import type { Payload } from "../../core/plan";
import type { Shipping } from "./shipping";

type Class = ReturnType<Shipping["classesNamed"]>[number];

/** For tasks that run in the calling thread with no build step: functions are passed, not copied. */
export function createInlineShipping(): { shipping: Shipping; loadCode: CodeLoader } {
  const classes = new InlineClasses();
  const captured = new Map<string, readonly unknown[]>();
  const unreachable = new FinalizationRegistry<string>((id) => captured.delete(id));
  let captureCount = 0;

  const shipping: Shipping = {
    capture(values) {
      const id = `capture-${captureCount++}`;
      const payload: Payload = { id, kind: "capture", bytes: Buffer.from(id) };
      captured.set(
        id,
        values.map(({ value }) => value),
      );
      unreachable.register(payload, id);
      return payload;
    },
    classes,
    jobCode: () => Promise.resolve({}),
    classesNamed: (name) => classes.named(name),
    callSite() {
      const [frame] = userFrames(deepStack());
      return frame ? `${frame.file}:${frame.line}` : "unknown";
    },
  };
  const code: JobCode = {
    open: () => Promise.resolve({ values: (id) => captured.get(id) ?? [], classes }),
    describeError: (error) => describeWithFrames(error, userFrames(stackOf(error))),
  };
  return { shipping, loadCode: () => Promise.resolve(code) };
}

/** With no build to say which classes are the job's, it takes all that are not part of Node. */
class InlineClasses implements ClassRegistry {
  private readonly prototypes: object[] = [];
  private readonly references = new Map<object, string>();

  referenceTo(prototype: object): string | undefined {
    const known = this.references.get(prototype);
    if (known !== undefined) return known;
    const owner = ownerOf(prototype);
    if (!owner || isPartOfNode(owner) || prototype instanceof Stream || DRIVER_ONLY in prototype) {
      return undefined;
    }
    for (let link: object | null = prototype; link; link = Reflect.getPrototypeOf(link)) {
      const ancestor = ownerOf(link);
      if (!ancestor || !hidesState(ancestor)) continue;
      if (isPartOfNode(ancestor)) return undefined;
      throw new KindlingError(`A record is ${privateStateProblem(owner.name)}.`);
    }
    const reference = String(this.prototypes.push(prototype) - 1);
    this.references.set(prototype, reference);
    return reference;
  }

  prototypeFor(reference: string): object {
    const prototype = this.prototypes[Number(reference)];
    if (!prototype)
      throw new KindlingError("A block holds an instance of another context's class.");
    return prototype;
  }

  named(name: string): Class[] {
    return this.prototypes
      .map((prototype) => prototype.constructor as Class)
      .filter((constructor) => constructor.name === name);
  }
}

function isPartOfNode(constructor: object & { readonly name: string }): boolean {
  const isExportedBy = (holder: object | undefined): boolean =>
    holder !== undefined && Reflect.get(holder, constructor.name) === constructor;
  if (isNative(constructor) || isExportedBy(globalThis)) return true;
  // A module that was never loaded has made no instances, and some warn when they load.
  const loaded = new Set(Reflect.get(process, "moduleLoadList") as string[] | undefined);
  return builtinModules.some(
    (name) => loaded.has(`NativeModule ${name}`) && isExportedBy(process.getBuiltinModule(name)),
  );
}

function deepStack(): string {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 16;
  const { stack } = new Error();
  Error.stackTraceLimit = limit;
  return stack ?? "";
}

let engineFolders: string[] | undefined;

function userFrames(stack: string): Frame[] {
  const folders = (engineFolders ??= ["dist", "core", "driver", "lambda"].map(
    (folder) => join(packageRoot(), folder) + sep,
  ));
  return parseFrames(stack)
    .filter(({ file }) => !/^node:|[\\/]node_modules[\\/]/.test(file))
    .filter(({ file }) => !folders.some((folder) => file.includes(folder)))
    .map((frame) => ({ ...frame, file: basename(frame.file) }));
}
