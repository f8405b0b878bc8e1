import { Worker } from "node:worker_threads";
import { TIMEOUT_SIGNAL } from "../../core/invocation";

/** Leaves Lambda the time to say why the function ended. */
const DEADLINE_MARGIN_MS = 500;

/**
 * Ends the process when time is up, and returns a function that calls that off. A reply would not
 * do: Lambda would freeze the unfinished task, and thaw it in the middle of the next one.
 */
export function startTimeLimit(remainingMs: number, taskLimitMs: number | undefined): () => void {
  const functionLimitMs = remainingMs - DEADLINE_MARGIN_MS;
  if (taskLimitMs === undefined || taskLimitMs >= functionLimitMs) {
    // A task that never yields outlasts this timer, but then Lambda itself stops it.
    const timer = setTimeout(() => process.kill(process.pid, TIMEOUT_SIGNAL), functionLimitMs);
    return () => clearTimeout(timer);
  }
  return startWatchdog(taskLimitMs);
}

const WATCHDOG = `
  const { workerData: turn, parentPort } = require("node:worker_threads");
  parentPort.on("message", ({ mine, deadline }) => {
    if (Atomics.wait(turn, 0, mine, deadline - Date.now()) === "timed-out") {
      process.kill(process.pid, "${TIMEOUT_SIGNAL}");
    }
  });`;

/** Goes up when a task ends, which releases the watchdog. */
const turn = new Int32Array(new SharedArrayBuffer(4));
let watchdog: Worker | undefined;

/** Only another thread can stop an endless loop before Lambda has billed its whole timeout. */
function startWatchdog(limitMs: number): () => void {
  watchdog ??= new Worker(WATCHDOG, { eval: true, workerData: turn });
  watchdog.unref();
  watchdog.postMessage({ mine: turn[0], deadline: Date.now() + limitMs });
  return () => {
    Atomics.add(turn, 0, 1);
    Atomics.notify(turn, 0);
  };
}
