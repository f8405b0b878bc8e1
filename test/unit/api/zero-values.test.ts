import { copierOf } from "../../../core/operators/folds";

class Total {
  sum = 0;
}

test.each([
  ["flat array", () => [0, -0, "a", null], (zero) => zero.push(1)],
  ["flat object", () => ({ sum: 0, least: Infinity }), (zero) => zero.sum++],
  ["empty Set", () => new Set(), (zero) => zero.add(1)],
  ["full Set", () => new Set([0]), (zero) => zero.add(1)],
  ["Map", () => new Map([[1, [2]]]), (zero) => zero.get(1).push(3)],
  ["nested array", () => [0, []], (zero) => zero[1].push(1)],
  ["nested object", () => ({ seen: new Set() }), (zero) => zero.seen.add(1)],
  ["instance", () => new Total(), (zero) => zero.sum++],
])("a copy of a zero value is equal and shares nothing: %s", (_, make, change) => {
  const zero = make();
  const copy = copierOf(zero);
  change(copy());
  expect(copy()).toStrictEqual(make());
  expect(zero).toStrictEqual(make());
});
