import type { ClassRegistry } from "../codec/class-registry";
import { KindlingError } from "../errors";
import { Capturer } from "./capturer";
import { ClassPool, referenceOfCopy, TaskClasses } from "./class-copies";
import { captureIn, jobClassOf, selfContainedReference } from "./class-references";
import { describeJobError } from "./compiled-script";
import { ForeignValues } from "./foreign-values";
import { type Capture, needsPreparing, unpackCapture } from "./graph";
import { GraphReader, type ReadScope } from "./graph-reader";
import type { CodeLoader, JobCode, TaskCode } from "./job-code";
import { RebuiltConstants } from "./rebuilt-constants";
import { prototypeOf } from "./tags";
import type { TaskBundle } from "./task-bundle";
import { TaskPackages } from "./task-packages";
import { UnitLibrary } from "./unit-library";

const EMPTY_BUNDLE: TaskBundle = { files: [], packages: {}, packageCode: "" };

/** A parsed capture is several times its bytes, so a big one is parsed again for each task. */
const MAX_KEPT_CAPTURE_BYTES = 4 * 1024 * 1024;

export const loadCode: CodeLoader = (bundle) =>
  Promise.resolve(
    new LoadedBundle(bundle ? (JSON.parse(bundle.toString()) as TaskBundle) : EMPTY_BUNDLE),
  );

interface PreparedCapture {
  readonly capture: Capture;
  readonly constant: ReadScope["constant"];
}

function withoutConstants(capture: Capture): PreparedCapture {
  return { capture, constant: () => undefined };
}

/** Serves one task at a time, since each task takes over the classes of the last. */
class LoadedBundle implements JobCode {
  readonly describeError = describeJobError;
  private readonly packages: TaskPackages;
  private readonly library: UnitLibrary;
  private readonly pool = new ClassPool();
  private readonly constants: RebuiltConstants;
  private readonly capturer: Capturer;
  private readonly prepared = new WeakMap<Buffer, PreparedCapture>();

  constructor(bundle: TaskBundle) {
    const foreign = new ForeignValues();
    this.packages = new TaskPackages(bundle);
    this.library = new UnitLibrary(
      (name) => bundle.files.find((file) => file.name === name),
      (origin) => this.packages.exportsOf(origin),
      foreign,
    );
    this.constants = new RebuiltConstants(this.library, this.pool);
    this.capturer = new Capturer({
      foreign,
      classReference: (constructor) => referenceOfCopy(prototypeOf(constructor)) ?? null,
      isNamespace: () => false,
    });
  }

  async open(
    captures: ReadonlyMap<string, Buffer>,
    classes: Buffer | undefined,
  ): Promise<TaskCode> {
    const copies = new TaskClasses(this.pool);
    const values = new Map<string, readonly unknown[]>();
    for (const [id, bytes] of captures) {
      const prepared = await this.prepare(bytes);
      values.set(id, this.read(prepared, copies.copyFor.bind(copies)));
    }
    return {
      values(id) {
        const found = values.get(id);
        if (!found) throw new Error(`The stage's plan has no capture ${id}`);
        return found;
      },
      classes: this.registry(copies, classes && (await this.prepareLazily(classes))),
    };
  }

  private async prepare(bytes: Buffer): Promise<PreparedCapture> {
    let prepared = this.prepared.get(bytes);
    if (!prepared) {
      const capture = unpackCapture(bytes);
      await this.packages.prepare(capture.packages);
      prepared = { capture, constant: await this.constants.build(capture) };
      if (bytes.length <= MAX_KEPT_CAPTURE_BYTES) this.prepared.set(bytes, prepared);
    }
    return prepared;
  }

  /** Most tasks never meet a class that their functions do not capture, and so never parse these. */
  private async prepareLazily(bytes: Buffer): Promise<() => PreparedCapture> {
    const prepared = needsPreparing(bytes) ? await this.prepare(bytes) : undefined;
    return () => prepared ?? withoutConstants(unpackCapture(bytes));
  }

  private read(
    { capture: { graph, blobs }, constant }: PreparedCapture,
    classCopy: ReadScope["classCopy"],
  ): unknown[] {
    const { unit, foreign } = this.library;
    return new GraphReader(graph, { unit, foreign, classCopy, constant, blobs }).read();
  }

  private registry(
    copies: TaskClasses,
    allClasses: (() => PreparedCapture) | undefined,
  ): ClassRegistry {
    const anyCopy = copies.anyCopyFor.bind(copies);
    const ownReferences = new WeakMap<object, string>();
    const ownPrototypes = new Map<string, object>();
    const remember = (reference: string, prototype: object): void => {
      ownReferences.set(prototype, reference);
      if (!ownPrototypes.has(reference)) ownPrototypes.set(reference, prototype);
    };
    return {
      referenceTo: (prototype) => {
        const known = ownReferences.get(prototype);
        if (known) return known;
        const constructor = jobClassOf(prototype);
        if (!constructor) return undefined;
        const reference =
          referenceOfCopy(prototype) ?? selfContainedReference(constructor, this.capturer);
        ownReferences.set(prototype, reference);
        if (!referenceOfCopy(prototype)) remember(reference, prototype);
        return reference;
      },
      prototypeFor: (reference) => {
        const copy = copies.find(reference);
        const known = copy ? prototypeOf(copy.value) : ownPrototypes.get(reference);
        if (known) return known;
        const capture = captureIn(reference);
        if (capture) {
          const [constructor] = this.read(withoutConstants(capture), anyCopy);
          remember(reference, prototypeOf(constructor as object));
          return prototypeOf(constructor as object);
        }
        const all = allClasses?.();
        if (all) this.read(all, anyCopy);
        const late = copies.find(reference);
        if (late) return prototypeOf(late.value);
        throw new KindlingError(
          all?.capture.refusedClasses?.[reference] ??
            `A record is an instance of a class that this job does not have (${reference}).`,
        );
      },
    };
  }
}
