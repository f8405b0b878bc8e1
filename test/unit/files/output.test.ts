import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileRig } from "./file-rig";

const overwrite = { overwrite: true };

describe.each([true, false])("when tasks share the disk: %s", (tasksShareDisk) => {
  const withOldOutput = async () => {
    const rig = fileRig({ tasksShareDisk });
    await rig.save("text", "out", [["old 0"], ["old 1"], ["old 2"]]);
    return rig;
  };

  test("only winners appear, and a late loser changes nothing", async () => {
    const rig = fileRig({ tasksShareDisk });
    let finishLate;
    await rig.saveJob("text", "a/out", {}, async (spec) => {
      await rig.attempt(spec, 0, ["early loser"]);
      const winner = await rig.attempt(spec, 0, ["winner"]);
      await rig.attempt(spec, 0, ["loser"]);
      finishLate = () => rig.attempt(spec, 0, ["late loser"]);
      expect(existsSync(rig.path("a/out"))).toBe(false);
      return [winner];
    });
    expect(rig.names("a")).toEqual(["out"]);
    await finishLate();
    expect(rig.names("a/out")).toEqual(["_SUCCESS", "part-00000"]);
    expect(await rig.read("text", "a")).toEqual(["winner"]);
  });

  test("an existing output is an error before any task runs", async () => {
    const rig = await withOldOutput();
    const run = jest.fn();
    await expect(rig.saveJob("text", "out", {}, run)).rejects.toThrow(
      /out already exists.*overwrite/,
    );
    expect(run).not.toHaveBeenCalled();
  });

  test("overwrite leaves no old part", async () => {
    const rig = await withOldOutput();
    await rig.save("text", "out", [["new"]], overwrite);
    expect(rig.names("out")).toEqual(["_SUCCESS", "part-00000"]);
    expect(await rig.read("text", "out")).toEqual(["new"]);
    expect(rig.names("")).toEqual(["out"]);
  });

  test.each([
    ["in the job", () => Promise.reject(new Error("boom"))],
    ["in the commit", async ({ file }, root) => rmSync(join(root, file.object.key))],
  ])("an overwrite that fails %s leaves the old output whole", async (_, fail) => {
    const rig = await withOldOutput();
    const saving = rig.saveJob("text", "out", overwrite, async (spec) => {
      const parts = [await rig.attempt(spec, 0, ["new"]), await rig.attempt(spec, 1, ["new"])];
      await fail(parts[1], spec.destination.store.root);
      return parts;
    });
    await expect(saving).rejects.toThrow(/boom|Cannot save|does not exist/);
    expect(rig.names("")).toEqual(["out"]);
    expect(rig.names("out")).toContain("_SUCCESS");
    expect(await rig.read("text", "out")).toEqual(["old 0", "old 1", "old 2"]);
  });
});

describe("what is not an earlier output is not overwritten", () => {
  // Every job here fails, so that even a broken guard could delete nothing.
  const refusal = (rig, name, inputs?) =>
    rig
      .saveJob("text", name, overwrite, () => Promise.reject(new Error("the job ran")), inputs)
      .catch((error) => error.message);

  test("the working folder and those above it", async () => {
    const rig = fileRig();
    mkdirSync(rig.path("work/here"), { recursive: true });
    const cwd = jest.spyOn(process, "cwd").mockReturnValue(rig.path("work/here"));
    try {
      expect(await refusal(rig, "work/here")).toMatch(/holds the working folder/);
      expect(await refusal(rig, "work")).toMatch(/holds the working folder/);
    } finally {
      cwd.mockRestore();
    }
  });

  test.each(["photos/a.jpg", "package.json", ".git/HEAD"])(
    "a folder that holds %s",
    async (name) => {
      const rig = fileRig();
      rig.put(`mine/${name}`, "");
      expect(await refusal(rig, "mine")).toMatch(/Will not overwrite.*not the output of a job/);
    },
  );

  test("a folder that holds the job's input among other files", async () => {
    const rig = fileRig();
    rig.put("data/raw.csv", "a");
    expect(await refusal(rig, "data", [await rig.plan("text", "data/raw.csv")])).toMatch(
      /job's input/,
    );
  });
});

test("a link to an output stays a link", async () => {
  const rig = fileRig();
  await rig.save("text", "real", [["old"]]);
  symlinkSync(rig.path("real"), rig.path("link"));
  await rig.save("text", "link", [["new"]], overwrite);
  expect(await rig.read("text", ["real", "link"])).toEqual(["new", "new"]);
});

test("two saves to one folder do not mix", async () => {
  const rig = fileRig();
  const saves = await Promise.allSettled(
    ["a", "b"].map((line) => rig.save("text", "out", [[line]])),
  );
  expect(saves[1].reason.message).toMatch(/Another action is saving/);
  expect(await rig.read("text", "out")).toEqual(["a"]);
});

test("an output that appears while the job runs is not replaced", async () => {
  const rig = fileRig();
  const saving = rig.saveJob("text", "out", {}, async (spec) => {
    rig.put("out/theirs", "");
    return [await rig.attempt(spec, 0, ["ours"])];
  });
  await expect(saving).rejects.toThrow(/already exists/);
  expect(readdirSync(rig.path("out"))).toEqual(["theirs"]);
});

test("a path that cannot be a folder gets a clear error", async () => {
  const rig = fileRig();
  rig.put("file", "");
  await expect(rig.save("text", "file/out", [["a"]])).rejects.toThrow(/Cannot save to .*file\/out/);
});
