import { Terminal } from "@xterm/headless";

/** What a real terminal emulator shows after `output`, scrollback included, less trailing blank rows. */
export async function screenAfter(output: string, cols = 100, rows = 24): Promise<string[]> {
  const terminal = new Terminal({ cols, rows, convertEol: true, allowProposedApi: true });
  await new Promise<void>((written) => terminal.write(output, written));
  const { active } = terminal.buffer;
  const lines = Array.from({ length: active.length }, (_, row) =>
    active.getLine(row).translateToString(true).trimEnd(),
  );
  terminal.dispose();
  while (lines.at(-1) === "") lines.pop();
  return lines;
}
