import { renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { KindlingError, messageOf } from "../../core/errors";
import { renderPage } from "./page";
import type { Report } from "./report-format";

/** Writes by way of a temporary file, so that a failure leaves an earlier report whole. */
export function writeReport(path: string, report: Report): void {
  const temporary = join(dirname(path), `.kindling-report-${process.pid}-${report.app.id}`);
  try {
    const text = /\.json$/i.test(path) ? `${JSON.stringify(report)}\n` : renderPage(report);
    writeFileSync(temporary, text);
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw new KindlingError(`Cannot write the report ${path}: ${messageOf(error)}`);
  }
}
