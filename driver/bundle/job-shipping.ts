import { createHash } from "node:crypto";
import { type Captured, Capturer } from "../../core/closures/capturer";
import { jobCallSite } from "../../core/closures/compiled-script";
import { packCapture } from "../../core/closures/graph";
import type { TaskBundle, TaskFile } from "../../core/closures/task-bundle";
import type { Origin, Payload } from "../../core/plan";
import { cached } from "./build-cache";
import { JobClasses } from "./job-classes";
import type { Program } from "./program";
import type { Shipping } from "./shipping";

type Packages = Omit<TaskBundle, "files">;

/** Ships the functions of a compiled program. Its bundle grows with what they turn out to need. */
export class JobShipping implements Shipping {
  readonly classes: JobClasses;
  private readonly capturer: Capturer;
  private readonly packageIds = new Set<string>();
  private readonly uncheckedPackageIds = new Set<string>();
  private readonly initialiserIds = new Set<string>();
  private captureCount = 0;
  private classesPayload: Payload | undefined;
  private bundledPackages: { readonly count: number; readonly code: Promise<Packages> } | undefined;
  private bundle: { readonly size: string; readonly payload: Promise<Payload> } | undefined;

  constructor(private readonly program: Program) {
    this.classes = new JobClasses(program);
    this.capturer = new Capturer(
      {
        foreign: program.foreign.values,
        classReference: (constructor) => this.classes.referenceOf(constructor),
        isNamespace: (value) => program.namespaces.has(value),
      },
      program.constants,
    );
  }

  capture(values: readonly { readonly value: unknown; readonly origin: Origin }[]): Payload {
    const captured = this.capturer.capture(
      values.map(({ value }) => value),
      (at) => {
        const { value, origin } = values[at];
        const what = typeof value === "function" ? "The function" : "A value";
        return `${what} given to ${origin.operator} (${origin.callSite})`;
      },
    );
    for (const id of captured.capture.packages) this.uncheckedPackageIds.add(id);
    return this.payloadOf(captured);
  }

  async jobCode(): Promise<{ bundle: Payload; classes?: Payload }> {
    const snapshot = this.classes.snapshot(this.capturer);
    const fresh = snapshot && this.payloadOf(snapshot);
    if (fresh && !this.classesPayload?.bytes.equals(fresh.bytes)) this.classesPayload = fresh;
    const classes = this.classesPayload;

    // Each of these only grows.
    const size = [this.program.revision, this.packageIds.size, this.initialiserIds.size].join();
    if (this.bundle?.size !== size) this.bundle = { size, payload: this.makeBundle() };
    return { bundle: await this.bundle.payload, classes };
  }

  classesNamed(name: string): ReturnType<Shipping["classesNamed"]> {
    return [...this.program.constructors]
      .filter(([unit]) => unit.name === name)
      .map(([, constructor]) => constructor as new () => unknown);
  }

  callSite(): string {
    return jobCallSite() ?? "unknown";
  }

  /** See `BuiltJob.nativeAddons`. */
  async unbundledPackages(): Promise<string[]> {
    const ids = [...this.uncheckedPackageIds];
    this.uncheckedPackageIds.clear();
    const { packages } = await this.packages();
    return ids
      .map((id) => packages[id])
      .flatMap((it) => (it.kind === "on-disk" ? [it.reason] : []));
  }

  private payloadOf({ capture, findings }: Captured): Payload {
    const bytes = packCapture(capture);
    this.classes.noteCaptured(findings.classes);
    for (const id of capture.packages) this.packageIds.add(id);
    for (const { id } of capture.constants) this.initialiserIds.add(id);
    const needs = [...findings.needs];
    return { id: `capture-${this.captureCount++}`, kind: "capture", bytes, needs };
  }

  private packages(): Promise<Packages> {
    const ids = [...this.packageIds].sort();
    if (ids.length === 0) return Promise.resolve({ packages: {}, packageCode: "" });
    if (this.bundledPackages?.count !== ids.length) {
      const { root } = this.program;
      const code = cached(["packages", root, ...ids], async () => {
        const { bundlePackages } = await import("./compiler/bundle-packages");
        const { inputs, ...value } = await bundlePackages(root, ids);
        return { value, inputs };
      });
      this.bundledPackages = { count: ids.length, code };
    }
    return this.bundledPackages.code;
  }

  private async makeBundle(): Promise<Payload> {
    const files = this.program.files
      .filter(({ units }) => units.length > 0)
      .map(({ name, mappings, units, factories }): TaskFile => {
        const isNeeded = (at: number): boolean =>
          units[at].kind !== "initialiser" || this.initialiserIds.has(units[at].id);
        return {
          name,
          mappings,
          // Mentions serve only the driver, and those of an initialiser quote top-level strings.
          units: units.map((unit) => ({ ...unit, mentions: [], members: undefined })),
          factories: factories.map((factory, at) => (isNeeded(at) ? factory : null)),
        };
      });
    const bundle: TaskBundle = { files, ...(await this.packages()) };
    const bytes = Buffer.from(JSON.stringify(bundle));
    return { id: createHash("sha256").update(bytes).digest("hex"), kind: "bundle", bytes };
  }
}
