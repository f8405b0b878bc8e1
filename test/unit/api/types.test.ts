import { join } from "node:path";
import ts from "typescript";
import { fixture, ROOT } from "../../support/cli";

test("types are inferred as stated, and mistakes do not compile", () => {
  const { config } = ts.readConfigFile(join(ROOT, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, ROOT);
  const file = fixture("api/types.ts");
  const program = ts.createProgram([file], { ...options, baseUrl: ROOT, incremental: false });
  const source = program.getSourceFile(file)!;
  const problems = program.getSemanticDiagnostics(source).map(({ start, messageText }) => {
    const { line } = source.getLineAndCharacterOfPosition(start!);
    return `line ${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`;
  });
  expect(problems).toEqual([]);
});
