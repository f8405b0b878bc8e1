import { readFileSync } from "node:fs";
import { runCases } from "./cases";
import { fixture } from "./cli";

/** A local folder or a bucket. */
export interface Place {
  readonly url: string;
  keys(): Promise<string[]>;
  text(key: string): Promise<string>;
}

const INPUTS = {
  "in/lines.txt": "é語\r\n\rlast",
  "in/a b+c%20[é].txt": "odd\n",
  "in/bad.json": "1\n{\n3\n",
  "in/lines.bz2": readFileSync(fixture("files/lines.bz2")),
  "in/lines.zst": readFileSync(fixture("files/lines.zst")),
  "in/objects-v1": readFileSync(fixture("files/objects-v1")),
  "old/part-00000": "old 0\n",
  "old/part-00001": "old 1\n",
  "old/_SUCCESS": "",
  "own/part-00000": "own\n",
};

/** Runs every source and sink through the command line, with their files in one place. */
export function describeFileFormats(prepare: (files: typeof INPUTS) => Promise<Place>): void {
  let place: Place;
  const cases = runCases({ file: fixture("files/formats-job.ts") }, async () => {
    place = await prepare(INPUTS);
    return { args: [place.url], flags: ["--max-attempts", "2", "--no-speculation"] };
  });
  const names = ["two\nlines, é", "=1+1", 'a "b"'];

  test.each([
    ["text", ["é語", "", "last"]],
    ["compressed", 60_000],
    ["binary", [12]],
    ["skipped", [1, 3]],
    ["csv", ["two\nlines, é!", "'=1+1!", 'a "b"!'].map((name, at) => ({ id: at + 1, name }))],
    ["json", names.map((name, at) => ({ id: at + 1, name }))],
    ["parquet", names.map((name) => ({ name }))],
    ["sequence", names.map((name, at) => [at + 1, name])],
    ["object", [2, 4]],
    ["earlierObjects", [4]],
    [
      "retried",
      [
        ["0 0", 3000],
        ["1 1", 3000],
      ],
    ],
    ["afterFailedOverwrite", ["old 0", "old 1"]],
  ])("%s", (name, expected) => expect(cases.value(name)).toEqual(expected));

  test("a whole file comes with the name that the user knows", () => {
    expect(cases.value("wholeText")).toEqual([[`${place.url}/in/a b+c%20[é].txt`, "odd\n"]]);
  });

  test("errors name the cause", () => {
    expect(cases.error("malformed")).toContain(`${place.url}/in/bad.json, line 2`);
    expect(cases.error("missing")).toContain(`matches ${place.url}/in/*.none`);
    expect(cases.error("exists")).toContain(`${place.url}/old already exists`);
    expect(cases.error("failedOverwrite")).toContain("boom");
  });

  test("skipped records and escaped cells are each reported once", () => {
    expect(cases.run.stderr.match(/Skipped \d+ malformed|Escaped \d+ cell/g)).toEqual([
      "Skipped 1 malformed",
      "Escaped 1 cell",
    ]);
  });

  test("overwriting the job's own input is safe on disk, and refused on S3", async () => {
    const onS3 = place.url.startsWith("s3:");
    if (onS3) expect(cases.error("ownInput")).toMatch(/Will not overwrite.*the job reads/);
    expect(await place.text("own/part-00000")).toBe(onS3 ? "own\n" : "OWN\n");
  });

  test("outputs hold their parts and a marker, and nothing else is left", async () => {
    const keys = (await place.keys()).filter((key) => !/^(in|own)\//.test(key));
    const folder = (name, ...parts) => ["_SUCCESS", ...parts].map((file) => `${name}/${file}`);
    expect(keys).toEqual([
      ...folder("csv", "part-00000"),
      ...folder("json", "part-00000.zst", "part-00001.zst"),
      ...folder("object", "part-00000", "part-00001"),
      ...folder("old", "part-00000"),
      ...folder("parquet", "part-00000", "part-00001"),
      ...folder("retried", "part-00000", "part-00001"),
      ...folder("sequence", "part-00000"),
    ]);
    expect(await place.text("old/part-00000")).toBe("new\n");
  });
}
