/** All that `root` reaches, each after what it reaches. A loop, since graphs outgrow the stack. */
export function postOrder<Item>(root: Item, next: (item: Item) => Iterable<Item>): Item[] {
  const order: Item[] = [];
  const seen = new Set([root]);
  const path = [{ item: root, rest: next(root)[Symbol.iterator]() }];
  while (path.length > 0) {
    const { item, rest } = path[path.length - 1];
    const step = rest.next();
    if (step.done) {
      order.push(item);
      path.pop();
    } else if (!seen.has(step.value)) {
      seen.add(step.value);
      path.push({ item: step.value, rest: next(step.value)[Symbol.iterator]() });
    }
  }
  return order;
}
