import type { Shipping } from "../bundle/shipping";
import type { SettingSources } from "./resolve-settings";

/** What `kindling run` or `kindling shell` gives to every context that its script makes. */
export interface Launch {
  readonly sources: SettingSources;
  readonly shipping: Shipping;
  nativeAddons(): Promise<string[]>;
}

let launch: Launch | undefined;

export function setLaunch(started: Launch): void {
  launch = started;
}

/** Undefined when Kindling is imported as a plain library. */
export function currentLaunch(): Launch | undefined {
  return launch;
}
