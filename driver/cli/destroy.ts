import { createInterface } from "node:readline";
import type { Command } from "commander";
import { KindlingError } from "../../core/errors";
import { placeOf, resolveCloud } from "../../infra/cloud";
import { destroy } from "../../infra/destroy";
import { cloudChoiceOf } from "./cloud-choice";

export async function runDestroy({ yes }: { yes?: boolean }, command: Command): Promise<void> {
  const cloud = await resolveCloud(cloudChoiceOf(command));
  switch (await destroy(cloud, yes ? async () => true : ask)) {
    case "destroyed":
      return console.log(`Deleted the stack "${cloud.stack}".`);
    case "absent":
      return console.log(`There is no stack "${cloud.stack}" in ${placeOf(cloud)}.`);
    case "declined":
      throw new KindlingError('Nothing was deleted. Answer "yes", or pass --yes.');
  }
}

async function ask(question: string): Promise<boolean> {
  process.stderr.write(`${question} [y/N] `);
  const lines = createInterface({ input: process.stdin, terminal: false });
  const { value: answer = "" } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (!process.stdin.isTTY) process.stderr.write("\n");
  return /^y(es)?$/i.test(answer.trim());
}
