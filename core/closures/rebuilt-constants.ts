import { KindlingError } from "../errors";
import type { ClassPool } from "./class-copies";
import { isObject } from "./foreign-values";
import type { Capture } from "./graph";
import { GraphReader, type ReadScope } from "./graph-reader";
import type { UnitLibrary } from "./unit-library";

/** The module-level constants that a worker has rebuilt. They outlive its tasks. */
export class RebuiltConstants {
  private readonly byKey = new Map<string, readonly unknown[]>();

  constructor(
    private readonly library: UnitLibrary,
    private readonly pool: ClassPool,
  ) {}

  /** Runs the initialisers that have not run here yet, and gives the way to their values. */
  async build({ constants, blobs }: Capture): Promise<ReadScope["constant"]> {
    const built = new Map<string, readonly unknown[]>();
    const constant: ReadScope["constant"] = (id, index) => built.get(id)?.[index];
    const readers: GraphReader[] = [];
    for (const { id, key, graph } of constants) {
      let values = this.byKey.get(key);
      if (!values) {
        const reader = new GraphReader(graph, {
          unit: this.library.unit,
          foreign: this.library.foreign,
          classCopy: (request) => ({ made: this.pool.makeCopy(request), isSettled: false }),
          constant,
          blobs,
        });
        const [initialise] = reader.read() as [() => Promise<unknown[]>];
        values = await initialise();
        readers.push(reader);
      }
      built.set(id, values);
    }
    // A schema may refer to itself, or to a later one, from a function.
    for (const reader of readers) reader.bindLateConstants();
    for (const { id, key } of constants) this.byKey.set(key, built.get(id) ?? []);

    return (id, index) => {
      const value = constant(id, index);
      if (isObject(value)) return value;
      const { name, place } = this.library.unit(id).unit;
      throw new KindlingError(
        `The module-level const \`${name}\` (${place}) cannot be copied, and running its initialiser ` +
          `again in a task gave ${String(value)}. Make the object in the initialiser itself.`,
      );
    };
  }
}
