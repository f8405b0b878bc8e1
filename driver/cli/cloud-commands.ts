import { InvalidArgumentError, Option, type Command } from "commander";
import { DEFAULT_PORT } from "../../infra/localstack/instances";
import { DEFAULT_STACK_OPTIONS as DEFAULTS } from "../../infra/stack-options";
import { addExample, addSettingFlags } from "./flags";

// Each action is imported when it runs, so that `--help` does not load the AWS SDK.

export function addCloudCommands(program: Command): void {
  addLocalStack(program.command("localstack").description("run LocalStack in place of AWS"));
  addDeploy(cloudCommand(program, "deploy", "create or update the function, role and bucket"));

  const destroy = cloudCommand(program, "destroy", "remove all that deploy made")
    .option("-y, --yes", "do not ask first")
    .action(async (flags, command) => (await import("./destroy")).runDestroy(flags, command));
  addExample(destroy, "kindling destroy --region eu-west-1");

  const doctor = cloudCommand(program, "doctor", "check that jobs can run, and say what to fix");
  doctor.action(async (_, command) => (await import("./doctor")).runDoctor(command));
  addExample(doctor, "kindling doctor --profile analytics");

  const clean = program
    .command("clean")
    .description("remove what dead drivers left in the bucket, or in a --work-dir")
    .option("--dry-run", "only list what would be removed")
    .action(async (flags, command) => (await import("./clean")).runClean(flags, command));
  addSettingFlags(clean, ["master", "endpoint", "region", "profile", "stack", "workDir"]);
  addExample(clean, "kindling clean --dry-run", "kindling clean --work-dir ./work");
}

function cloudCommand(program: Command, name: string, description: string): Command {
  const command = program.command(name).description(description);
  command.option("--master <master>", "aws (the default) or localstack");
  addSettingFlags(command, ["endpoint", "region", "profile", "stack"]);
  return command;
}

function addDeploy(deploy: Command): void {
  const runtimes = ["nodejs22.x", "nodejs24.x", "nodejs26.x"];
  const atFirst = (text: string, value: unknown): string => `${text} (at first ${value})`;
  deploy
    .option("--memory <MB>", atFirst("the function's size", DEFAULTS.memoryMb), whole(128, 10_240))
    .option(
      "--timeout <seconds>",
      atFirst("a task's time", DEFAULTS.timeoutSeconds),
      whole(1, 1800),
    )
    .option("--temp-space <MB>", atFirst("room to spill", DEFAULTS.tempSpaceMb), whole(512, 10_240))
    .addOption(new Option("--runtime <name>", atFirst("Node", DEFAULTS.runtime)).choices(runtimes))
    .option("--read <s3://prefix...>", "also let tasks read under these prefixes")
    .option("--write <s3://prefix...>", "also let tasks write and read under these prefixes")
    .option("--reset", "forget the sizes and prefixes of earlier deployments")
    .option("--print", "show the template for these flags, and deploy nothing")
    .action(async (flags, command) => (await import("./deploy")).runDeploy(flags, command));
  addExample(deploy, "kindling deploy --read s3://my-data/logs/ --write s3://my-data/out/");
}

function addLocalStack(localstack: Command): void {
  addExample(localstack, "kindling localstack start");
  const port = whole(0, 65_535);
  const engine = new Option("--engine <name>", "by default, Docker if an engine answers");
  const start = localstack
    .command("start")
    .description("install LocalStack if need be, start it on loopback and deploy to it")
    .option("--port <port>", "its port, or 0 for any free one", port, DEFAULT_PORT)
    .addOption(engine.choices(["docker", "pip"]))
    .option("--node <path>", "the Node that runs functions without Docker (by default, this one)")
    .action(async (flags, command) => (await import("./localstack")).runStart(flags, command));
  addSettingFlags(start, ["stack"]);
  addExample(start, "kindling localstack start && kindling run job.ts --master localstack");

  const stop = localstack
    .command("stop")
    .description("stop LocalStack, and delete its buckets and functions")
    .option("--port <port>", "which one, if several are running", port)
    .action(async (flags) => (await import("./localstack")).runStop(flags));
  addExample(stop, "kindling localstack stop");

  const status = localstack
    .command("status")
    .description("list the LocalStacks that are running, and exit with 1 if there is none")
    .option("--port <port>", "only the one on this port", port)
    .action(async (flags) => (await import("./localstack")).runStatus(flags));
  addExample(status, "kindling localstack status");
}

function whole(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = Number(text);
    if (/^\d+$/.test(text) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}
