/** Everything reachable from `root`, each after its parents. Lineage can be deeper than the stack. */
export function parentsFirst<Item>(root: Item, parentsOf: (item: Item) => readonly Item[]): Item[] {
  const ordered: Item[] = [];
  const seen = new Set([root]);
  const path = [{ item: root, parents: parentsOf(root), next: 0 }];
  while (path.length > 0) {
    const top = path[path.length - 1];
    if (top.next === top.parents.length) {
      ordered.push(top.item);
      path.pop();
      continue;
    }
    const parent = top.parents[top.next++];
    if (seen.has(parent)) continue;
    seen.add(parent);
    path.push({ item: parent, parents: parentsOf(parent), next: 0 });
  }
  return ordered;
}
