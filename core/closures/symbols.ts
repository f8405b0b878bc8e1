import { GLOBALS } from "./foreign-values";
import type { GraphNode } from "./graph";

// A symbol of the job's has one twin per worker, so that it is the same key in every capture.
const ids = new Map<symbol, string>();
const symbols = new Map<string, symbol>();

export function describeSymbol(symbol: symbol): GraphNode {
  const registered = Symbol.keyFor(symbol);
  if (registered !== undefined) return ["symbol", null, registered];
  const wellKnown = Object.getOwnPropertyNames(Symbol).find(
    (name) => Object.getOwnPropertyDescriptor(Symbol, name)?.value === symbol,
  );
  if (wellKnown) return ["foreign", GLOBALS, "raw", "Symbol", wellKnown];
  const id = ids.get(symbol) ?? remember(symbol, `${ids.size} ${symbol.toString()}`);
  return ["symbol", id, symbol.description ?? null];
}

export function symbolFor(id: string | null, description: string | null): symbol {
  if (id === null) return Symbol.for(description ?? "");
  if (!symbols.has(id)) remember(Symbol(description ?? undefined), id);
  return symbols.get(id) as symbol;
}

function remember(symbol: symbol, id: string): string {
  ids.set(symbol, id);
  symbols.set(id, symbol);
  return id;
}
