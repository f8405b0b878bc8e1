import { lambdaCost, requestCost } from "../../core/prices";
import type { Cost } from "./report-format";

/** All that AWS charges a run for. */
export interface Usage {
  gbSeconds: number;
  invocations: number;
  estimatedAttempts: number;
  reads: number;
  writes: number;
}

export function noUsage(): Usage {
  return { gbSeconds: 0, invocations: 0, estimatedAttempts: 0, reads: 0, writes: 0 };
}

export function addUsage(total: Usage, part: Readonly<Usage>): Usage {
  total.gbSeconds += part.gbSeconds;
  total.invocations += part.invocations;
  total.estimatedAttempts += part.estimatedAttempts;
  total.reads += part.reads;
  total.writes += part.writes;
  return total;
}

export function usdOf(usage: Readonly<Usage>): number {
  return lambdaCost(usage.gbSeconds, usage.invocations) + requestCost(usage);
}

export function costOf(usage: Readonly<Usage>): Cost {
  const { gbSeconds, invocations, estimatedAttempts, reads, writes } = usage;
  return {
    usd: usdOf(usage),
    computeUsd: lambdaCost(gbSeconds, 0),
    invocationsUsd: lambdaCost(0, invocations),
    requestsUsd: requestCost(usage),
    gbSeconds,
    invocations,
    estimatedAttempts,
    requests: { reads, writes },
  };
}
