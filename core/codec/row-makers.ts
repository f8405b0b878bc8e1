import { generate } from "../generate";
import type { RowMaker } from "./columns";

// A literal in generated code builds a row several times faster than a loop over its keys.

const MAX_KEPT = 1000;

type MakerFactory = (prototype: object | undefined) => RowMaker;

const factories = new Map<string, MakerFactory>();

export function tupleMaker(width: number): RowMaker {
  return makerOf(width, (cell) => `const row = [${indexes(width).map(cell).join()}];`)(undefined);
}

/** With no prototype, rows are plain objects. `keys` must not include `__proto__`. */
export function structMaker(keys: readonly string[], prototype: object | undefined): RowMaker {
  const quoted = keys.map((key) => JSON.stringify(key));
  return makerOf(keys.length, (cell) => {
    // A literal defines its properties, where assignment would run the class's setters.
    if (!prototype || keys.some((key) => key in prototype)) {
      const inherit = prototype ? "__proto__: prototype," : "";
      return `const row = {${inherit}${quoted.map((key, i) => `${key}: ${cell(i)}`).join()}};`;
    }
    const assignments = quoted.map((key, i) => `row[${key}] = ${cell(i)};`).join("");
    return `const row = Object.create(prototype); ${assignments}`;
  })(prototype);
}

const indexes = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

function makerOf(
  width: number,
  makeRow: (cell: (field: number) => string) => string,
): MakerFactory {
  const one = makeRow((field) => `fields[${field}].get(i)`);
  let factory = factories.get(one);
  if (!factory) {
    const source = `return {
      one(fields, i) { ${one} return row; },
      all(fields, length) {
        ${indexes(width)
          .map((field) => `const field${field} = fields[${field}];`)
          .join("")}
        const rows = new Array(length);
        for (let i = 0; i < length; i++) { ${makeRow((field) => `field${field}[i]`)} rows[i] = row; }
        return rows;
      },
    };`;
    factory = generate<MakerFactory>(["prototype"], source);
    if (factories.size === MAX_KEPT) factories.clear();
    factories.set(one, factory);
  }
  return factory;
}
