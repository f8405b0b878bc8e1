import { execFile } from "node:child_process";
import { cpSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { fixture, ROOT, startNode, tempFolder } from "../../support/cli";

const INSTALL_TIMEOUT_MS = 400_000;
const TOP_WORDS = { code: 0, stdout: '[["whale",3],["sea",2]]\n' };

// `npm test` leaves variables that would point a nested npm back at this checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(GIT_|npm_(?!config)|.*prefix$)/.test(name)),
);
const tool = async (cwd: string, command: string, ...args: string[]) =>
  (await promisify(execFile)(command, args, { cwd, env })).stdout;

/** Packing rebuilds dist/, which other tests are using, so it happens in a copy. */
function copyOfCheckout(): string {
  const copy = tempFolder();
  const filter = (path: string) =>
    !/^(node_modules|dist|\.git|\.cache)$/.test(relative(ROOT, path));
  cpSync(ROOT, copy, { recursive: true, filter });
  return copy;
}

async function tarball(): Promise<string> {
  const copy = copyOfCheckout();
  symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
  return join(copy, (await tool(copy, "npm", "pack", "--silent")).trim());
}

async function gitUrl(): Promise<string> {
  const copy = copyOfCheckout();
  const config = ["user.name=test", "user.email=test@example.com", "commit.gpgsign=false"];
  await tool(copy, "git", "init");
  await tool(copy, "git", "add", ".");
  await tool(copy, "git", ...config.flatMap((pair) => ["-c", pair]), "commit", "-qm", "Copy");
  return `git+${pathToFileURL(copy)}`;
}

describe.each([
  ["npm pack", tarball],
  ["a git URL", gitUrl],
])("installed from %s", (_, source) => {
  const project = tempFolder({ "package.json": '{ "private": true }' });
  const node = async (...args: string[]) =>
    (await startNode(args, { cwd: project, input: "" })).done;

  beforeAll(async () => {
    cpSync(fixture("runtime/user-project"), project, { recursive: true });
    await tool(project, "npm", "install", "--prefer-offline", "--no-audit", await source());
  }, INSTALL_TIMEOUT_MS);

  test.each(["local[2]", "localstack"])("it runs a job on %s", async (master) => {
    const run = await node(
      "node_modules/.bin/kindling",
      "run",
      "job.mts",
      "--master",
      master,
      "--",
      "words.txt",
    );
    expect(run).toMatchObject(TOP_WORDS);
  });

  test("its types resolve", async () => {
    const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
    const flags = "--noEmit --strict --skipDefaultLibCheck --target es2022 --module nodenext";
    expect(await node(tsc, ...flags.split(" "), "job.mts")).toMatchObject({ code: 0, stdout: "" });
  });

  test("submit() is a named import", async () => {
    expect(await node("launch.mjs")).toMatchObject(TOP_WORDS);
  });

  test("a user's own Jest runs inline, with no set-up and no open handle", async () => {
    const run = await node(join(ROOT, "node_modules/jest/bin/jest.js"), "--detectOpenHandles");
    expect(run).toMatchObject({ code: 0, stderr: expect.stringContaining("4 passed") });
    expect(run.stdout + run.stderr).not.toMatch(/open handle|did not exit/);
  });
});
