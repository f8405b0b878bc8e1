import { KindlingError } from "../../core/errors";
import { gbSeconds, lambdaCost } from "../../core/prices";
import type { Ledger } from "./ledger";
import type { StageTally } from "./stage-tally";
import { formatUsd } from "./units";
import { usdOf } from "./usage";

/** Lambda's own limit. */
const LONGEST_TASK_SECONDS = 900;

export interface Budget {
  readonly usd: number;
  readonly memoryMb: number;
  readonly taskTimeoutSeconds?: number;
}

/**
 * Enforces `--max-cost`. A task starts only if the budget covers what is spent, a reserve for each
 * attempt in flight and one for the new task. A tight budget so lowers concurrency before it ends a job.
 */
export class CostGuard {
  /** What a task costs if it runs until its timeout. */
  private readonly worstUsd: number;

  constructor(
    private readonly ledger: Ledger,
    private readonly budget: Budget,
  ) {
    const seconds = budget.taskTimeoutSeconds ?? LONGEST_TASK_SECONDS;
    this.worstUsd = lambdaCost(gbSeconds(seconds * 1000, budget.memoryMb), 1);
  }

  admit(): "yes" | "wait" {
    const stages = [...this.ledger.active];
    const spent = usdOf(this.ledger.usage());
    if (stages.some((stage) => stage.inFlight > 0)) {
      // Never a refusal: the attempts in flight may cost less than their reserve, or finish the job.
      return spent + this.reserved(stages) <= this.budget.usd ? "yes" : "wait";
    }
    // The worst case is no reason to fail a job, so a lone task is judged on evidence.
    const next = Math.max(lambdaCost(0, 1), ...stages.map((stage) => stage.dearestUsd));
    if (spent + next <= this.budget.usd) return "yes";
    throw new KindlingError(
      `Stopped by --max-cost: the run has cost an estimated ${formatUsd(spent)}, and another task ` +
        `would take it past the budget of ${formatUsd(this.budget.usd)}. ` +
        `Raise --max-cost, or give the job less to do.`,
    );
  }

  /** What the attempts in flight and one more may yet cost. */
  private reserved(stages: readonly StageTally[]): number {
    const now = this.ledger.now();
    let remaining = 0;
    let next = 0;
    for (const stage of stages) {
      const each = this.reserveFor(stage);
      remaining += Math.max(0, each * stage.inFlight - usdOf(stage.usageInFlight(now)));
      next = Math.max(next, each);
    }
    return remaining + next;
  }

  /** The first to finish are the cheapest, so they are trusted only once they match the rest in number. */
  private reserveFor({ counts, inFlight, dearestUsd }: StageTally): number {
    return counts.won >= Math.max(1, inFlight) ? dearestUsd : Math.max(dearestUsd, this.worstUsd);
  }
}
