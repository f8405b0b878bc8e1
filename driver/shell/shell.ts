import { inspect } from "node:util";
import { runInNewContext } from "node:vm";
import { describeJobError } from "../../core/closures/compiled-script";
import { codeOf, KindlingError } from "../../core/errors";
import type { SparkContext } from "../api/context";
import { type BuiltJob, jobOf } from "../bundle/build-job";
import { resetCompiler } from "../bundle/compiler/compile-entry";
import { Program } from "../bundle/program";
import { errorText } from "../cli/error-text";
import { LineReader } from "./line-reader";
import { type EntryResult, Session } from "./session";

const PROMPT = "kindling> ";
const MORE_PROMPT = "      ... ";
const HELP = `Enter TypeScript. \`sc\` is the context, and \`_\` is the last result.
  .help    show this
  .exit    leave (or Ctrl-D)
  Ctrl-C   cancel the running jobs, or drop what you have typed
  Tab      complete a name`;

const COMMAND = /^\s*\.(help|exit)\s*$/;
/** A line that goes on with a statement which could have ended on the line before. */
const CONTINUATION = /^\s*(\.[A-Za-z_$]|[?:|&,]|[-+*] |(else|catch|finally)\b)/;
const BLANK_OR_COMMENT = /^\s*(\/\/.*)?$/;

/** A job whose source is typed while it runs. */
export function createShell(): Promise<BuiltJob> {
  const program = new Program(process.cwd());
  const run = (library: object): Promise<void> => {
    const { SparkContext: Context } = library as { SparkContext: typeof SparkContext };
    return new Shell(new Session(program), new Context()).run();
  };
  return Promise.resolve(jobOf(program, run));
}

class Shell {
  private readonly input: LineReader;
  /** The lines of an entry that is not finished. */
  private draft: string[] = [];
  private lastWasExpression = false;
  /** Set while an entry runs. */
  private abandon: (() => void) | undefined;

  constructor(
    private readonly session: Session,
    private readonly sc: SparkContext,
  ) {
    this.input = new LineReader(session.scope, () => this.interrupt());
  }

  async run(): Promise<void> {
    this.session.importLibrary();
    this.session.setValue("sc", this.sc);
    process.on("uncaughtException", showError);
    if (this.input.isTerminal) console.error("Kindling shell. `sc` is ready. Type .help for help.");
    else process.once("SIGINT", () => void this.sc.stop().finally(() => process.exit(130)));

    for (;;) {
      const line = await this.input.next(this.draft.length > 0 ? MORE_PROMPT : PROMPT);
      const command = COMMAND.exec(line ?? "")?.[1];
      if (line === undefined || command === "exit") break;
      if (command === "help") console.error(HELP);
      else await this.accept(line).catch(showError);
    }
    if (this.draft.length > 0) showError(new KindlingError("The input ended inside a statement."));
    this.input.close();
  }

  private async accept(line: string): Promise<void> {
    if (this.draft.length === 0 && BLANK_OR_COMMENT.test(line)) return;
    const goesOnWithResult =
      this.draft.length === 0 && this.lastWasExpression && /^\s*\.\D/.test(line);
    this.draft.push(goesOnWithResult ? `_${line.trimStart()}` : line);
    const following =
      (await this.input.waiting()).find((next) => !BLANK_OR_COMMENT.test(next)) ?? "";
    if (CONTINUATION.test(following) && !COMMAND.test(following)) return;

    const lines = this.draft;
    this.draft = [];
    this.lastWasExpression = false;
    const entry = await this.session.compile(lines.join("\n"));
    if (!entry) {
      this.draft = lines;
      return;
    }
    const result = await this.evaluate(entry);
    if (result?.[0] === undefined) return;
    this.lastWasExpression = true;
    this.session.setValue("_", result[0]);
    const colors = process.stdout.isTTY && process.stdout.hasColors();
    console.log(inspect(result[0], { colors, depth: 4 }));
  }

  /** A promise that an entry ends with is awaited, since it is nearly always an action. */
  private async evaluate(entry: () => Promise<EntryResult>): Promise<EntryResult> {
    const abandoned = new Promise<never>((_, reject) => {
      this.abandon = () => reject(new KindlingError("Interrupted."));
    });
    try {
      const finished = this.startBreakably(entry).then(
        async (result): Promise<EntryResult> => result && [await result[0]],
      );
      return await Promise.race([finished, abandoned]);
    } catch (error) {
      this.session.undoUnfinishedDeclarations();
      throw error;
    } finally {
      this.abandon = undefined;
    }
  }

  /** Lets Ctrl-C end an endless loop. For that, the terminal must send a signal and not a key. */
  private startBreakably(entry: () => Promise<EntryResult>): Promise<EntryResult> {
    if (!this.input.isTerminal) return entry();
    // Only within the call that catches the signal, since anywhere else it would end the shell.
    const start = (): Promise<EntryResult> => {
      process.stdin.setRawMode(false);
      const started = entry();
      process.stdin.setRawMode(true);
      return started;
    };
    try {
      return runInNewContext("start()", { start }, { breakOnSigint: true }) as Promise<EntryResult>;
    } catch (error) {
      if (codeOf(error) !== "ERR_SCRIPT_EXECUTION_INTERRUPTED") throw error;
      void resetCompiler();
      this.sc.cancelAllJobs();
      throw new KindlingError("Interrupted.");
    } finally {
      process.stdin.setRawMode(true);
    }
  }

  private interrupt(): void {
    const isIdle = !this.abandon && this.draft.length === 0 && !this.input.hasText;
    if (isIdle) process.stderr.write("\n(To leave, type .exit or press Ctrl-D.)");
    this.draft = [];
    this.input.discard(PROMPT);
    this.abandon?.();
    this.sc.cancelAllJobs();
  }
}

function showError(error: unknown): void {
  console.error(errorText(error, describeJobError));
}
