import { rename, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { KindlingError, messageOf } from "../../core/errors";
import { renderPage } from "./page";
import type { Report } from "./report-format";

/** Writes by way of a temporary file, so that a failure leaves an earlier report whole. */
export async function writeReport(path: string, report: Report): Promise<void> {
  const temporary = join(dirname(path), `.kindling-report-${crypto.randomUUID()}`);
  try {
    const text = /\.json$/i.test(path) ? `${JSON.stringify(report)}\n` : await renderPage(report);
    await writeFile(temporary, text);
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true });
    throw new KindlingError(`Cannot write the report ${path}: ${messageOf(error)}`);
  }
}
