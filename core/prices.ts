import type { RequestCounts } from "./store/object-store";

export type Architecture = "arm64" | "x86_64";

/** US East list prices in dollars, as of October 2026. Whatever is derived from them is an estimate. */
export const PRICES = {
  gbSecond: { arm64: 0.0000133334, x86_64: 0.0000166667 },
  invocation: 0.2 / 1_000_000,
  /** GET and HEAD. */
  s3Read: 0.0004 / 1000,
  /** PUT, POST, COPY and LIST. */
  s3Write: 0.005 / 1000,
  s3GbMonth: 0.023,
} as const;

export function gbSeconds(billedMs: number, memoryMb: number): number {
  return (billedMs / 1000) * (memoryMb / 1024);
}

/** Dollars for function time and for the invocations themselves. */
export function lambdaCost(
  usedGbSeconds: number,
  invocations: number,
  architecture: Architecture = "arm64",
): number {
  return usedGbSeconds * PRICES.gbSecond[architecture] + invocations * PRICES.invocation;
}

/** Dollars for S3 requests. */
export function requestCost({ reads, writes }: Readonly<RequestCounts>): number {
  return reads * PRICES.s3Read + writes * PRICES.s3Write;
}
