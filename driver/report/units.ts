import type { Skew } from "./report-format";

// The terminal and the web page share these, so nothing here may import from Node.

/** Grouped by hand, because the first use of `Intl` costs a short run about 20 ms. */
export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${Math.round(ms)} ms`;
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  const minutes = Math.round(seconds / 60);
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** In powers of 1,024, as Lambda and `--memory` count. */
export function formatBytes(bytes: number): string {
  const units = ["B", "KB", "MB", "GB", "TB", "PB"];
  let size = bytes;
  let unit = 0;
  for (; size >= 999.5 && unit < units.length - 1; unit++) size /= 1024;
  return `${size.toFixed(unit > 0 && size < 99.95 ? 1 : 0)} ${units[unit]}`;
}

/** Two decimals, or two significant digits if that shows more. */
export function formatAmount(amount: number): string {
  if (amount <= 0) return "0.00";
  const decimals = Math.min(20, Math.max(2, 1 - Math.floor(Math.log10(amount))));
  const [whole, fraction] = amount.toFixed(decimals).split(".");
  return `${formatCount(Number(whole))}.${fraction}`;
}

export const formatUsd = (usd: number): string => `$${formatAmount(usd)}`;

export function describeSkew({ measure, partition, largest, median }: Skew): string {
  const [verb, format] = measure === "bytesRead" ? ["read", formatBytes] : ["took", formatDuration];
  return `partition ${partition} ${verb} ${format(largest)} against a median of ${format(median)}`;
}
