import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command, CommanderError } from "commander";
import { packageRoot } from "../../core/package-root";
import { addCloudCommands } from "./cloud-commands";
import { EXIT_CODES, exitWithError, guardStandardStreams } from "./exit";
import { addExample, addSettingFlags, flagsOf } from "./flags";

/** Runs the command line. Each command's code is loaded only when it is chosen. */
export async function main(args: readonly string[]): Promise<void> {
  guardStandardStreams();
  try {
    await defineProgram().parseAsync(args, { from: "user" });
  } catch (error) {
    // Commander has already printed the help, the version or its complaint.
    if (error instanceof CommanderError) process.exitCode = error.exitCode && EXIT_CODES.usage;
    else await exitWithError(error);
  }
}

function defineProgram(): Command {
  const { version } = JSON.parse(readFileSync(join(packageRoot(), "package.json"), "utf8"));
  const program = new Command("kindling")
    .description("Spark's RDD model for TypeScript, on AWS Lambda and S3, with no cluster")
    .version(version)
    .exitOverride()
    .showHelpAfterError("Add --help to see what is accepted.");
  addExample(program, "kindling run word-count.ts -- book.txt");

  const run = program
    .command("run")
    .description("run a script as the driver of a job")
    .usage("JOB [flags] [-- args]")
    .argument("<job>", "a .ts, .js or .mjs file")
    .argument("[args...]", "the job's own arguments, which it finds in process.argv.slice(2)")
    .showHelpAfterError("Add --help to see the flags. The job's own flags go after --.")
    .action(async (job: string, jobArgs: string[]) => {
      await (await import("./run")).runJobFile(job, jobArgs, flagsOf(run));
    });
  addExample(
    addSettingFlags(run),
    "kindling run word-count.ts -- book.txt",
    "kindling run word-count.ts --master aws --max-cost 2 -- s3://my-bucket/books/",
  );

  const shell = program
    .command("shell")
    .description("start a TypeScript REPL with a ready context, sc")
    .action(async () => (await import("./run")).runShell(flagsOf(shell)));
  addExample(addSettingFlags(shell), "kindling shell --master 'local[4]'");

  addCloudCommands(program);
  return program;
}
