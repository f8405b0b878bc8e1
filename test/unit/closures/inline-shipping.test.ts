import { createHash } from "node:crypto";
import { EventEmitter } from "node:events";
import { Socket } from "node:net";
import { copyValue } from "../../../core/codec/copy";
import { createInlineShipping } from "../../../driver/bundle/inline-shipping";

const { shipping, loadCode } = createInlineShipping();

test("functions are passed by reference", async () => {
  const value = () => 1;
  const { id } = shipping.capture([{ value, origin: { operator: "map", callSite: "" } }]);
  const task = await (await loadCode(undefined)).open(new Map(), undefined);
  expect(task.values(id)[0]).toBe(value);
});

test("instances of the test's own classes keep their class", () => {
  class Bell extends EventEmitter {}
  class Point {
    x = 1;
  }
  expect(copyValue(new Point(), shipping.classes)).toStrictEqual(new Point());
  expect(shipping.classes.referenceTo(Bell.prototype)).toBeDefined();
  expect(shipping.classesNamed("Point")).toEqual([Point]);
});

test.each([
  ["Promise", Promise.resolve()],
  ["URL", new URL("http://localhost/")],
  ["Socket", new Socket()],
  ["EventEmitter", new EventEmitter()],
  ["Hash", createHash("md5")],
  ["NumberFormat", new Intl.NumberFormat()],
  ["WeakRef", new WeakRef({})],
  [
    "#private",
    new (class {
      #code = 1;
      code() {
        return this.#code;
      }
    })(),
  ],
])("%s is refused", (name, value) => {
  expect(() => copyValue({ value }, shipping.classes)).toThrow(name);
});

test("call sites and errors show the caller's file", async () => {
  expect(shipping.callSite()).toMatch(/^inline-shipping\.test\.ts:\d+$/);
  const { frames } = (await loadCode(undefined)).describeError(new Error("failed"));
  expect(frames).toEqual([expect.stringMatching(/inline-shipping\.test\.ts:\d+:\d+/)]);
});
