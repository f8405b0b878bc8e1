import { addTag, tagClass, type UnitTag } from "./tags";
import type { Cell, Factory, Unit } from "./unit";

/** A function or class made by its factory, whose variables can be set again and again. */
export class MadeUnit {
  readonly value: object;
  /** A class's methods and accessors. */
  readonly members: readonly object[] = [];
  private readonly setVariables: (values: readonly unknown[]) => void;
  private variables: readonly unknown[] = [];

  constructor(
    readonly unit: Unit,
    factory: Factory,
    readonly parent?: unknown,
    readonly keys?: readonly unknown[],
  ) {
    [this.value, this.setVariables] = factory(parent, keys);
    // The tag lets a class that a task defines take along the functions that it uses.
    const tag: UnitTag = {
      kind: "unit",
      unit,
      keys,
      read: () =>
        this.variables.map((value, at) => [
          () => (unit.variables[at].inCell ? (value as Cell).v : value),
        ]),
    };
    if (unit.kind === "class") this.members = tagClass(this.value, tag);
    else addTag(this.value, tag);
  }

  bind(values: readonly unknown[]): void {
    this.variables = values;
    this.setVariables(values);
  }
}
