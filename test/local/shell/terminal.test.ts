import { spawn } from "node:child_process";
import { once } from "node:events";
import { stripVTControlCharacters } from "node:util";
import { BIN, cleanEnvironment, tempFolder } from "../../support/cli";

// Node has no pseudo-terminals of its own.
const WITH_TERMINAL =
  "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";
const [CTRL_C, CTRL_D, UP] = ["\x03", "\x04", "\x1b[A"];

async function openShell(state: string) {
  const command = [process.execPath, BIN, "shell", "--master", "local[1]", "--quiet"];
  const env = { ...(await cleanEnvironment()), XDG_STATE_HOME: state, TERM: "xterm" };
  const child = spawn("python3", ["-c", WITH_TERMINAL, ...command], {
    cwd: tempFolder(),
    env,
    timeout: 100_000,
  });
  let screen = "";
  child.stdout.setEncoding("utf8").on("data", (text) => (screen += text));
  const closed = once(child, "close");

  /** Types the keys, and waits until what is shown after them matches. */
  async function type(keys: string, shown: RegExp) {
    screen = "";
    child.stdin.write(keys);
    while (!shown.test(stripVTControlCharacters(screen))) {
      const ended = await Promise.race([once(child.stdout, "data").then(() => false), closed]);
      if (ended) throw new Error(`The shell ended without ${shown}:\n${screen}`);
    }
  }
  await type("", /kindling> /);
  return { type, leave: async () => (child.stdin.write(CTRL_D), (await closed)[0]) };
}

test("on a terminal it prompts, completes, survives Ctrl-C, and keeps its history", async () => {
  const state = tempFolder();
  const shell = await openShell(state);
  await shell.type("function twice(x: number) {\r", /\.\.\. /);
  await shell.type("return x * 2 }\r", /kindling> /);
  await shell.type("sc.rang", /sc\.rang/);
  await shell.type("\t", /e/);
  await shell.type("(20, 22)\r", /RDD[^]*kindling> /);
  await shell.type(".map(twice).sum()\r", /82[^]*kindling> /);

  await shell.type("if (unfinished) {\r", /\.\.\. /);
  await shell.type(CTRL_C, /kindling> /);
  await shell.type('for (console.log("loop" + "ing"); ; );\r', /looping/);
  await shell.type(CTRL_C, /Interrupted[^]*kindling> /);
  const stuck =
    'sc.range(0, 1).foreach(() => { for (;;); }).finally(setTimeout(console.log, 0, "wait" + "ing"))\r';
  await shell.type(stuck, /waiting/);
  await shell.type(CTRL_C, /Interrupted[^]*kindling> /);
  await shell.type("sc.range(0, 334).map(twice).max()\r", /666[^]*kindling> /);
  expect(await shell.leave()).toBe(0);

  const next = await openShell(state);
  await next.type(UP, /sc\.range\(0, 334\)/);
  await next.type(CTRL_C, /kindling> /);
  expect(await next.leave()).toBe(0);
});
