import type { ClassRegistry } from "../core/codec/class-registry";
import { decodeValue } from "../core/codec/value";
import { KindlingError } from "../core/errors";
import type { StagePlan } from "../core/task";
import { WarmCache } from "./memory/warm-cache";
import { fetchParcel, parcelBytes } from "./parcels";
import type { TaskRun } from "./task-run";

/** The bytes until first use, then the value. */
type Held = { bytes: Buffer } | { value: unknown };

const warmBroadcasts = new WarmCache<{ held: Held }>();

/** Fetches the broadcasts that the plan uses and the worker lacks, and returns a reader of their values. */
export async function fetchBroadcasts(
  run: TaskRun,
  plan: StagePlan,
): Promise<(id: string) => unknown> {
  const keyOf = (id: string): string => `${run.task.appId}/${id}`;
  const entries = new Map<string, { held: Held }>();
  const parcels = Object.entries(plan.broadcasts);
  const inUse = parcels.map(([id]) => keyOf(id));
  await Promise.all(
    parcels.map(async ([id, parcel]) => {
      let entry = warmBroadcasts.get(keyOf(id));
      if (!entry) {
        warmBroadcasts.trim(run.memory.warmBytes - parcelBytes(parcel), inUse);
        entry = { held: { bytes: await fetchParcel(run, parcel) } };
        warmBroadcasts.set(keyOf(id), entry, parcelBytes(parcel));
      }
      entries.set(id, entry);
    }),
  );

  const values = new Map<string, unknown>();
  return (id) => {
    const known = values.get(id);
    if (known !== undefined) return known;
    const entry = entries.get(id);
    if (!entry) {
      throw new KindlingError("A broadcast was used after destroy(). Broadcast the value again.");
    }
    const value = decode(entry, run.classes);
    values.set(id, value);
    return value;
  };
}

/** Each task has its own copy of the job's classes, so a value with their instances is decoded per task. */
function decode(entry: { held: Held }, classes: ClassRegistry): unknown {
  if ("value" in entry.held) return entry.held.value;
  let hasInstances = false;
  const value = decodeValue(entry.held.bytes, {
    referenceTo: (prototype) => classes.referenceTo(prototype),
    prototypeFor: (reference) => {
      hasInstances = true;
      return classes.prototypeFor(reference);
    },
  });
  if (!hasInstances) entry.held = { value };
  return value;
}
