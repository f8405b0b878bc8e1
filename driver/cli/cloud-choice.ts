import type { Command } from "commander";
import { UsageError } from "../../core/errors";
import type { CloudChoice } from "../../infra/cloud";
import { settingsOf } from "./flags";

/** AWS, unless the settings say LocalStack. A local master in a variable or file is meant for `run`. */
export function cloudChoiceOf(command: Command): CloudChoice {
  const { master, stack, endpoint, region, profile } = settingsOf(command, { master: "aws" });
  const named: string | undefined = command.opts().master;
  if (named !== undefined && master.kind !== "aws" && master.kind !== "localstack") {
    throw new UsageError(`"${command.name()}" takes --master aws or localstack, not ${named}.`);
  }
  const kind = master.kind === "localstack" ? "localstack" : "aws";
  return { kind, stack, endpoint, region, profile };
}

/** Progress goes to standard error, so that standard output holds only a command's answer. */
export function sayProgress(line: string): void {
  process.stderr.write(`${line}\n`);
}
