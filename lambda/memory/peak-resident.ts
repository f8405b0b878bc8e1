import { readFileSync } from "node:fs";

let lastPeak = 0;

/** The most memory that this process has had resident. */
export function peakResidentBytes(): number {
  // This is the quick way, but on Linux it starts at the size of the parent process.
  const reported = process.resourceUsage().maxRSS * 1024;
  if (reported !== lastPeak) lastPeak = linuxPeak() ?? reported;
  return lastPeak;
}

function linuxPeak(): number | undefined {
  try {
    const found = /VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "latin1"));
    return found ? Number(found[1]) * 1024 : undefined;
  } catch {
    return undefined;
  }
}
