// Every way for the command line to end early. Each stops the apps first, so that data is deleted
// and reports are written.
import { constants } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, UsageError } from "../../core/errors";
import { exitInHaste, stopAllApps, watchLiveApps } from "../app/live-apps";
import { type ErrorDescriber, errorText } from "./error-text";
import { connectToSubmitter } from "./submitter";

export const EXIT_CODES = { failed: 1, usage: 2 } as const;

/** After a signal, a reader that has stalled is not waited for. */
const FLUSH_PATIENCE_MS = 1000;
/** npm passes on a Ctrl-C that the terminal has also sent us, and that is not a second press. */
const SIGNAL_ECHO_MS = 500;

const codeFor = (signal: NodeJS.Signals): number => 128 + constants.signals[signal];

const submitter = connectToSubmitter(() => void exit(codeFor("SIGHUP")));
let describe: ErrorDescriber | undefined;
let exiting = false;

export function describeErrorsWith(describer: ErrorDescriber): void {
  describe = describer;
}

/** Errors that follow the first are its echoes, such as jobs that it cancelled, and are not shown. */
export function exitWithError(error: unknown): Promise<void> {
  return exit(error instanceof UsageError ? EXIT_CODES.usage : EXIT_CODES.failed, [error]);
}

export function exitWhenStopped(): Promise<void> {
  return exit(Number(process.exitCode ?? 0));
}

/** As in Node, a script that listens for these errors itself has taken charge of them. */
export function exitOnUncaughtErrors(): void {
  process.on("uncaughtException", (error) => {
    if (process.listenerCount("uncaughtException") === 1) void exitWithError(error);
  });
}

/**
 * Signals are caught only while there is something to clean up, because a handler cannot run, and so
 * cannot end the process, while the script is in a busy loop.
 */
export function exitOnSignals(signals: readonly NodeJS.Signals[]): void {
  let firstAt: number | undefined;
  const onSignal = (signal: NodeJS.Signals): void => {
    firstAt ??= performance.now();
    if (performance.now() - firstAt > SIGNAL_ECHO_MS) exitInHaste(codeFor(signal));
    if (!exiting) process.stderr.write(`Stopping on ${signal}. Send it again to leave at once.\n`);
    void exit(codeFor(signal));
  };
  watchLiveApps((anyLive) => {
    for (const signal of signals) {
      if (anyLive) process.on(signal, onSignal);
      else if (!exiting) process.off(signal, onSignal);
    }
  });
}

/** A closed pipe, as after `| head`, ends the run quietly, with the code that other tools give. */
export function guardStandardStreams(): void {
  process.stdout.on("error", (error) => {
    void (codeOf(error) === "EPIPE" ? exit(codeFor("SIGPIPE")) : exitWithError(error));
  });
  process.stderr.on("error", () => undefined);
}

async function exit(code: number, errors: readonly unknown[] = []): Promise<void> {
  if (exiting) return;
  exiting = true;
  let shown = false;
  const show = (error: unknown): void => {
    const text = errorText(error, describe);
    if (submitter) submitter.reportFailure(text);
    else process.stderr.write(`${text}\n`);
  };
  // The script may see its jobs fail and call process.exit() itself before we are done.
  const lastly = (): void => {
    if (!shown) errors.forEach(show);
    process.exitCode = code;
  };
  process.on("exit", lastly);
  // Holds the process open, or 'beforeExit' would fire in the middle of this.
  setInterval(() => undefined, 60_000);

  const failuresToStop = await stopAllApps();
  if (failuresToStop.length > 0) code ||= EXIT_CODES.failed;
  shown = true;
  new Set([...errors, ...failuresToStop]).forEach(show);
  const flushed = Promise.all([flush(process.stdout), flush(process.stderr), submitter?.flushed()]);
  await (code > 128 ? Promise.race([flushed, sleep(FLUSH_PATIENCE_MS)]) : flushed);
  process.exit(code);
}

function flush(stream: NodeJS.WriteStream): Promise<void> {
  return new Promise((resolve) => stream.write("", () => resolve()));
}
