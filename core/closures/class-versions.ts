import { createHash } from "node:crypto";
import { type Graph, type GraphNode, isLink } from "./graph";

/** A class that reaches more than this is not worth comparing. */
const MAX_OPERANDS = 20_000;

const IMMUTABLE = new Set([
  "undefined",
  "absent",
  "number",
  "bigint",
  "symbol",
  "foreign",
  "constant",
]);
const CODE = new Set(["class", "prototype", "member", "function", "bound", "recipe"]);

/**
 * Two captures that meet in a task should share a class, so that it has one identity. They can if
 * it holds equal values in both, and shares nothing mutable with the rest of either capture. Such
 * a class gets a hash of those values as its version.
 */
export function addClassVersions(graph: Graph): void {
  const { nodes } = graph;
  let uses: Uint32Array | undefined;
  nodes.forEach((node, index) => {
    const base = node[0] === "details" ? nodes[node[1][0]] : undefined;
    if (base?.[0] === "class") base[3] = versionOf(graph, index, (uses ??= countUses(graph)));
  });
}

function countUses({ nodes, roots }: Graph): Uint32Array {
  const uses = new Uint32Array(nodes.length);
  for (const operands of [roots, ...nodes]) {
    for (const operand of operands) if (isLink(operand)) uses[operand[0]]++;
  }
  return uses;
}

function versionOf({ nodes, shapes }: Graph, root: number, uses: Uint32Array): string | null {
  const reached = new Map([[root, { number: 0, uses: 0 }]]);
  const content: unknown[] = [];
  let holdsData = false;
  for (const index of reached.keys()) {
    const node = nodes[index];
    if (content.length + node.length > MAX_OPERANDS || /buffer$/.test(node[0])) return null;
    holdsData ||= !IMMUTABLE.has(node[0]) && !CODE.has(node[0]) && node[0] !== "details";
    node.forEach((operand, at) => {
      if (!isLink(operand)) {
        const isVersion = node[0] === "class" && at === 3;
        content.push(node[0] === "object" && at === 2 ? shapes[node[2]] : isVersion || operand);
        return;
      }
      const target = reached.get(operand[0]) ?? { number: reached.size, uses: 0 };
      reached.set(operand[0], target);
      target.uses++;
      content.push([target.number]);
    });
  }
  const isEntangled = [...reached].some(
    ([index, inside]) =>
      inside.uses < uses[index] && !isSafeToShare(nodes, nodes[index], holdsData),
  );
  return isEntangled ? null : createHash("sha1").update(JSON.stringify(content)).digest("base64");
}

/** Whether the rest of a capture may keep its own copy of this node while the class uses another. */
function isSafeToShare(nodes: Graph["nodes"], node: GraphNode, holdsData: boolean): boolean {
  const [kind] = node[0] === "details" ? nodes[node[1][0]] : node;
  if (IMMUTABLE.has(kind) || kind === "class" || kind === "prototype" || kind === "member") {
    return true;
  }
  return CODE.has(kind) && !holdsData;
}
