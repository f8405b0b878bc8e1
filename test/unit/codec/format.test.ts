import { readFileSync } from "node:fs";
import { decodeRecords } from "../../../core/codec/records";
import { fixture } from "../../support/cli";
import { classes, EVERY_LAYOUT } from "./samples";

// Object files and checkpoints hold these blocks, so the fixture must open in every later release.
test("blocks of format 1 open", () => {
  const records = decodeRecords(readFileSync(fixture("codec/blocks-v1")), classes);
  expect(records).toEqual(EVERY_LAYOUT.flat());
  expect(records.at(-1).get(["by", "value"])).toBe(1);
});
