import { formatCount } from "../units";
import { button, el, type Child } from "./dom";
import type { View } from "./view";

const FIRST_ROWS = 25;

export interface Column<Row> {
  readonly title: string;
  readonly numeric?: boolean;
  readonly cell: (row: Row) => Child;
}

export interface TableSpec<Row> {
  readonly id: string;
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  readonly decorate?: (element: HTMLTableRowElement, row: Row) => void;
}

/** Shows the first rows and more on request, so that thousands of them do not slow the page. */
export function table<Row>(
  view: View,
  { id, columns, rows, decorate }: TableSpec<Row>,
): HTMLElement {
  const limit = view.rowLimits.get(id) ?? FIRST_ROWS;
  const classOf = (column: Column<Row>): string => (column.numeric ? "number" : "");
  const head = el("tr", "", ...columns.map((column) => el("th", classOf(column), column.title)));
  const body = rows.slice(0, limit).map((row) => {
    const element = el(
      "tr",
      "",
      ...columns.map((column) => el("td", classOf(column), column.cell(row))),
    );
    decorate?.(element, row);
    return element;
  });
  const showMore = (): void => view.change(() => view.rowLimits.set(id, limit * 4));
  const label = `Show more (${formatCount(rows.length - limit)} hidden)`;
  return el(
    "div",
    "scroll",
    el("table", "", el("thead", "", head), el("tbody", "", ...body)),
    rows.length > limit && el("p", "more", button(`more-${id}`, label, showMore)),
  );
}
