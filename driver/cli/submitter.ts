/** Tells `kindling run` that its IPC channel leads to `submit()`. */
export const SUBMITTED_VARIABLE = "KINDLING_SUBMITTED";

export interface FailureMessage {
  readonly failure: string;
}

/** The caller of `submit()`, which takes the place of the terminal for the final error. */
export interface Submitter {
  reportFailure(text: string): void;
  flushed(): Promise<void>;
}

/** Undefined for a run that was started any other way. */
export function connectToSubmitter(onGone: () => void): Submitter | undefined {
  const send = process.send?.bind(process);
  if (!send || !process.env[SUBMITTED_VARIABLE]) return undefined;
  delete process.env[SUBMITTED_VARIABLE];
  process.on("disconnect", onGone);
  process.channel?.unref();
  let sent = Promise.resolve();
  return {
    reportFailure(failure) {
      const message: FailureMessage = { failure };
      sent = new Promise((resolve) => send(message, () => resolve()));
    },
    flushed: () => sent,
  };
}
