import type { Captured, Capturer } from "../../core/closures/capturer";
import type { ClassCopy, ClassRequest } from "../../core/closures/class-copies";
import { captureIn, describeClass, jobClassOf } from "../../core/closures/class-references";
import { GraphReader } from "../../core/closures/graph-reader";
import { prototypeOf, unitTagOf } from "../../core/closures/tags";
import { UnitLibrary } from "../../core/closures/unit-library";
import type { ClassRegistry } from "../../core/codec/class-registry";
import { KindlingError } from "../../core/errors";
import type { Program } from "./program";

/** The job's classes that have been captured, or seen in records, so far. */
export class JobClasses implements ClassRegistry {
  private readonly references = new Map<object, string>();
  private readonly byReference = new Map<string, object>();
  private readonly byPrototype = new Map<object, string>();
  /** Whether each has ever been captured whole, or been refused to the user. */
  private readonly met = new Map<object, boolean>();
  private readonly library: UnitLibrary;

  constructor(program: Program) {
    this.library = new UnitLibrary(
      (name) => program.files.find((file) => file.name === name),
      (origin) => program.foreign.require(origin),
      program.foreign.values,
    );
  }

  referenceOf(constructor: object): string {
    const known = this.references.get(constructor);
    return (
      known ?? this.name(constructor, `${unitTagOf(constructor)?.unit.id}.${this.references.size}`)
    );
  }

  referenceTo(prototype: object): string | undefined {
    const known = this.byPrototype.get(prototype);
    if (known) return known;
    const constructor = jobClassOf(prototype);
    if (!constructor) return undefined;
    if (!this.met.has(constructor)) this.met.set(constructor, false);
    this.byPrototype.set(prototype, this.referenceOf(constructor));
    return this.referenceOf(constructor);
  }

  prototypeFor(reference: string): object {
    return prototypeOf(this.byReference.get(reference) ?? this.adopt(reference));
  }

  noteCaptured(constructors: Iterable<object>): void {
    for (const constructor of constructors) this.met.set(constructor, true);
  }

  /**
   * The classes as they are now. One that is new and cannot travel fails the job. One that a former
   * job had is only left out, since this job may have nothing to do with it.
   */
  snapshot(capturer: Capturer): Captured | undefined {
    const capture = (classes: object[]): Captured =>
      capturer.capture(classes, (at) => describeClass(classes[at]));
    const classes = [...this.met.keys()];
    if (classes.length === 0) return undefined;
    try {
      const captured = capture(classes);
      this.noteCaptured(classes);
      return captured;
    } catch (error) {
      if (!(error instanceof KindlingError)) throw error;
    }
    const refusedClasses: Record<string, string> = {};
    const able = classes.filter((constructor) => {
      const isNew = !this.met.get(constructor);
      this.met.set(constructor, true);
      try {
        return capture([constructor]);
      } catch (error) {
        if (isNew || !(error instanceof KindlingError)) throw error;
        refusedClasses[this.referenceOf(constructor)] = error.message;
        return false;
      }
    });
    const captured = capture(able);
    return { ...captured, capture: { ...captured.capture, refusedClasses } };
  }

  private name(constructor: object, reference: string): string {
    this.references.set(constructor, reference);
    this.byReference.set(reference, constructor);
    return reference;
  }

  /** Makes a class that a task defined. The driver's own classes stand in wherever it names them. */
  private adopt(reference: string): object {
    const capture = captureIn(reference);
    if (!capture) {
      throw new KindlingError(
        `A record is an instance of a class that this job does not have (${reference}).`,
      );
    }
    const classCopy = (request: ClassRequest): ClassCopy => {
      const value = this.byReference.get(request.reference);
      if (value) return { made: { value, members: [], bind: () => undefined }, isSettled: true };
      return { made: request.make(), isSettled: false };
    };
    const { unit, foreign } = this.library;
    const scope = { unit, foreign, classCopy, constant: () => undefined, blobs: capture.blobs };
    const [constructor] = new GraphReader(capture.graph, scope).read() as [object];
    this.name(constructor, reference);
    return constructor;
  }
}
