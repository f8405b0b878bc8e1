/**
 * A failure whose message is the whole story: it names the cause and the cure, and is shown with no
 * engine stack. Thrown in a task, it is not retried, because a second attempt would fail the same way.
 */
export class KindlingError extends Error {
  override name = "KindlingError";
}

/** A wrong flag, variable or setting. The command line exits with 2. */
export class UsageError extends KindlingError {
  override name = "UsageError";
}

export function messageOf(error: unknown): string {
  return typeof error === "object" && error !== null && "message" in error
    ? String(error.message)
    : String(error);
}

/** The `code` of a system error. Duck-typed, because Jest runs code in a realm with its own `Error`. */
export function codeOf(error: unknown): string | undefined {
  return typeof error === "object" && error !== null && "code" in error
    ? String(error.code)
    : undefined;
}
