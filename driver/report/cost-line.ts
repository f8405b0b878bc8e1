import type { Master } from "../app/settings";
import type { Ledger } from "./ledger";
import { formatAmount, formatCount, formatDuration, formatUsd, plural } from "./units";
import { usdOf } from "./usage";

/** The last line of a run: time, tasks, GB-seconds, requests and dollars. */
export function costLine(ledger: Ledger, master: Master): string {
  const usage = ledger.usage();
  const { won, failed, lost, cancelled } = ledger.outcomes;
  const wasted = Object.entries({ failed, duplicate: lost, abandoned: cancelled })
    .filter(([, count]) => count > 0)
    .map(([outcome, count]) => `${formatCount(count)} ${outcome}`);
  const parts = [
    formatDuration(ledger.elapsedMs()),
    plural(won, "task") + (wasted.length > 0 ? ` (plus ${wasted.join(", ")})` : ""),
    `${formatAmount(usage.gbSeconds)} GB-seconds`,
    plural(usage.reads + usage.writes, "S3 request"),
    `estimated ${formatUsd(usdOf(usage))}${master.kind === "aws" ? "" : " if run on AWS"}`,
  ];
  return `Cost: ${parts.join(", ")}`;
}
