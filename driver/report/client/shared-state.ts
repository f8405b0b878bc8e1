import type { CacheRecord } from "../report-format";
import { formatBytes, formatCount } from "../units";
import { badge, el, note, type Child } from "./dom";
import { table } from "./table";
import type { View } from "./view";

export function storageTable(view: View): Child {
  const { caches } = view.report;
  if (caches.length === 0) return note("Nothing was cached.");
  const level = ({ released, inMemory }: CacheRecord): Child =>
    released ? badge("released") : badge("cached", inMemory ? "memory and store" : "store");
  return table(view, {
    id: "storage",
    rows: caches,
    columns: [
      { title: "RDD", cell: ({ name, rddId }) => el("b", "wrap", name ?? `RDD ${rddId}`) },
      { title: "Kept in", cell: level },
      {
        title: "Partitions",
        numeric: true,
        cell: (cache) => `${formatCount(cache.partitions)} of ${formatCount(cache.numPartitions)}`,
      },
      { title: "Size", numeric: true, cell: (cache) => formatBytes(cache.bytes) },
    ],
  });
}

export function accumulatorTable(view: View): Child {
  const { accumulators } = view.report;
  if (accumulators.length === 0) return note("No accumulator was used.");
  return table(view, {
    id: "accumulators",
    rows: accumulators,
    columns: [
      { title: "Name", cell: ({ name, id }) => el("b", "wrap", name ?? `Accumulator ${id}`) },
      { title: "Value", numeric: true, cell: ({ value }) => el("span", "wrap", value) },
    ],
  });
}
