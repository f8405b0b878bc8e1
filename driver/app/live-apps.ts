import { messageOf } from "../../core/errors";

/** An app that owes something before the process ends: data to delete, a cost line or a report. */
export interface LiveApp {
  stop(): Promise<void>;
  /** As much of `stop` as can be done synchronously. In haste, it leaves the network alone. */
  stopNow(inHaste: boolean): void;
}

const apps = new Set<LiveApp>();
let watcher: ((anyLive: boolean) => void) | undefined;
let ending = false;
let inHaste = false;

// A failure to stop is left unhandled on purpose: it must fail the process.
const stopAtEnd = (): void => apps.forEach((app) => void app.stop());

function stopAtExit(): void {
  for (const app of apps) {
    try {
      app.stopNow(inHaste);
    } catch (error) {
      process.stderr.write(`${messageOf(error)}\n`);
      process.exitCode ||= 1;
    }
  }
}

export function exitInHaste(code: number): never {
  inHaste = true;
  process.exit(code);
}

/** This is what makes `sc.stop()` optional. */
export function addLiveApp(app: LiveApp): void {
  if (apps.size === 0) {
    process.on("beforeExit", stopAtEnd).on("exit", stopAtExit);
    watcher?.(true);
  }
  apps.add(app);
}

export function removeLiveApp(app: LiveApp): void {
  if (!apps.delete(app) || apps.size > 0) return;
  process.off("beforeExit", stopAtEnd).off("exit", stopAtExit);
  watcher?.(false);
}

/** Tells the command line when the first app appears and when the last has stopped. */
export function watchLiveApps(listener: (anyLive: boolean) => void): void {
  watcher = listener;
}

/** Stops every app for good, and gives the errors of those that failed to. */
export async function stopAllApps(): Promise<unknown[]> {
  ending = true;
  const outcomes = await Promise.allSettled([...apps].map((app) => app.stop()));
  return outcomes.flatMap((outcome) => (outcome.status === "rejected" ? [outcome.reason] : []));
}

/** True once the process is on its way out, when no context may start more work. */
export function processIsEnding(): boolean {
  return ending;
}
