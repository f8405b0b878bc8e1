import { credentialsAdvice, type AwsFailure } from "../../../core/store/s3-errors";
import type { Billing } from "../backend";

/** What an `Invoke` call that threw says about the task. */
export type CallVerdict =
  /** It never started, and may if asked again. */
  | "refused"
  /** It never started, because the service cannot be reached. */
  | "unreachable"
  /** It may have run. */
  | "broken"
  | "no-function"
  | "permanent";

/** Several of these come with status 502, so names count before statuses. */
const VERDICTS: Readonly<Record<string, CallVerdict>> = {
  TooManyRequestsException: "refused",
  // The function is being created, or woken after weeks of idleness.
  ResourceNotReadyException: "refused",
  ResourceConflictException: "refused",
  CodeArtifactUserPendingException: "refused",
  EC2ThrottledException: "refused",
  ENINotReadyException: "refused",
  EMFILE: "refused",
  ENFILE: "refused",
  ECONNREFUSED: "unreachable",
  ENOTFOUND: "unreachable",
  EAI_AGAIN: "unreachable",
  ResourceNotFoundException: "no-function",
  InvalidZipFileException: "permanent",
  InvalidRuntimeException: "permanent",
  KMSAccessDeniedException: "permanent",
  KMSDisabledException: "permanent",
  KMSInvalidStateException: "permanent",
  KMSNotFoundException: "permanent",
};

export function judgeCall(failure: AwsFailure): CallVerdict {
  const { name, code = "", status, message } = failure;
  const known = VERDICTS[name] ?? VERDICTS[code];
  if (known) return known;
  // The SDK has corrected its clock by the time that it throws this.
  if (status === 429 || /^Signature (expired|not yet current)/.test(message)) return "refused";
  if (credentialsAdvice(failure) !== undefined) return "permanent";
  const ourFault = status !== undefined && status >= 300 && status < 500 && status !== 408;
  return ourFault ? "permanent" : "broken";
}

/** Why the function gave no reply of its own. */
export interface FunctionFailure {
  readonly cause: "timeout" | "out-of-memory" | "exit" | "bad-code";
  readonly detail: string;
}

const BAD_CODE = /^Runtime\.(ImportModuleError|HandlerNotFound|UserCodeSyntaxError)/;

/** Lambda and its emulators name these failures differently, so type, text and log all count. */
export function judgeFunctionError(payload: string, log: string): FunctionFailure {
  const { errorType = "", errorMessage = "" } = parseError(payload);
  const message = errorMessage.replace(/^RequestId: \S+ (Error: )?/, "");
  const detail = [errorType, message].filter(Boolean).join(": ") || "no reason given";
  const report = `${detail}\n${reportLine(log)}`;
  if (BAD_CODE.test(errorType)) return { cause: "bad-code", detail };
  if (/Timedout|Task timed out|signal: alarm clock|Status: timeout/.test(report)) {
    return { cause: "timeout", detail };
  }
  if (/OutOfMemory|signal: killed/.test(report) || log.includes("heap out of memory")) {
    return { cause: "out-of-memory", detail };
  }
  return { cause: "exit", detail };
}

function parseError(payload: string): { errorType?: string; errorMessage?: string } {
  try {
    const { errorType, errorMessage } = JSON.parse(payload);
    return { errorType: String(errorType ?? ""), errorMessage: String(errorMessage ?? "") };
  } catch {
    return { errorMessage: payload.slice(0, 200) };
  }
}

function reportLine(log: string): string {
  return log.split("\n").findLast((line) => line.startsWith("REPORT ")) ?? "";
}

/** Reads the REPORT line at the end of an invocation's log. */
export function parseBilling(log: string): Billing | undefined {
  const line = reportLine(log);
  const field = (name: string): number | undefined => {
    const match = line.match(new RegExp(`${name}: ([\\d.]+)`));
    return match ? Number(match[1]) : undefined;
  };
  const billedMs = field("Billed Duration");
  const memoryMb = field("Memory Size");
  if (billedMs === undefined || memoryMb === undefined) return undefined;
  return { billedMs, memoryMb, initMs: field("Init Duration") };
}
