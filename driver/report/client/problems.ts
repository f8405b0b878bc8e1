import type { Report } from "../report-format";
import { plural } from "../units";
import { badge, el, type Child } from "./dom";
import { table } from "./table";
import type { View } from "./view";

interface Problem {
  readonly kind: "failed" | "retry" | "warning";
  readonly label: string;
  readonly place: string;
  readonly message: string;
  count: number;
}

/** Attempts of one stage that failed with the same message make one row. */
function problemsOf({ jobs, attempts, warnings }: Report): Problem[] {
  const failedAttempts = new Map<string, Problem>();
  for (const { status, stageId, partition, error: message = "" } of attempts) {
    if (status !== "failed") continue;
    const key = `${stageId} ${message}`;
    const place = `Stage ${stageId}, partition ${partition}`;
    const problem = failedAttempts.get(key) ?? {
      kind: "retry",
      label: "attempt failed",
      place,
      message,
      count: 0,
    };
    problem.count++;
    failedAttempts.set(key, problem);
  }
  return [
    ...jobs.flatMap(({ id, status, error: message = "" }): Problem[] =>
      status === "failed"
        ? [{ kind: "failed", label: "job failed", place: `Job ${id}`, message, count: 1 }]
        : [],
    ),
    ...failedAttempts.values(),
    ...warnings.map((message): Problem => ({
      kind: "warning",
      label: "warning",
      place: "",
      message,
      count: 1,
    })),
  ];
}

/** Undefined when there are none. */
export function problemTable(view: View): Child {
  const rows = problemsOf(view.report);
  if (rows.length === 0) return undefined;
  const where = ({ place, count }: Problem): string =>
    count > 1 ? `${place} and ${plural(count - 1, "more attempt")}` : place;
  return table(view, {
    id: "problems",
    rows,
    columns: [
      { title: "What", cell: ({ kind, label }) => badge(kind, label) },
      { title: "Where", cell: where },
      { title: "Message", cell: ({ message }) => el("pre", "", message) },
    ],
  });
}
