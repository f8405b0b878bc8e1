import type { ClassRegistry } from "../core/codec/class-registry";
import { decodeValue } from "../core/codec/value";
import { KindlingError } from "../core/errors";
import type { StagePlan } from "../core/task";
import { WarmCache } from "./memory/warm-cache";
import { fetchParcel, parcelBytes } from "./parcels";
import type { TaskRun } from "./task-run";

interface Held {
  /** Dropped once decoded, unless a later task may need to decode them again. */
  bytes?: Buffer;
  decoded?: { readonly value: unknown; readonly prototypes: ReadonlyMap<string, object> };
}

const warmBroadcasts = new WarmCache<Held>();

/** Fetches the broadcasts that the plan uses and the worker lacks, and returns a reader of their values. */
export async function fetchBroadcasts(
  run: TaskRun,
  plan: StagePlan,
): Promise<(id: string) => unknown> {
  const keyOf = (id: string): string => `${run.task.appId}/${id}`;
  const entries = new Map<string, Held>();
  const parcels = Object.entries(plan.broadcasts);
  const inUse = parcels.map(([id]) => keyOf(id));
  await Promise.all(
    parcels.map(async ([id, parcel]) => {
      let entry = warmBroadcasts.get(keyOf(id));
      if (!entry) {
        warmBroadcasts.trim(run.memory.warmBytes - parcelBytes(parcel), inUse);
        entry = { bytes: await fetchParcel(run, parcel) };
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

/** A value with instances serves only the tasks that have the classes it was decoded with. */
function decode(held: Held, classes: ClassRegistry): unknown {
  const { decoded } = held;
  const fits = ([reference, prototype]: [string, object]): boolean =>
    classes.prototypeFor(reference) === prototype;
  if (decoded && [...decoded.prototypes].every(fits)) return decoded.value;

  const prototypes = new Map<string, object>();
  const value = decodeValue(held.bytes as Buffer, {
    referenceTo: (prototype) => classes.referenceTo(prototype),
    prototypeFor(reference) {
      const prototype = classes.prototypeFor(reference);
      prototypes.set(reference, prototype);
      return prototype;
    },
  });
  held.decoded = { value, prototypes };
  if (prototypes.size === 0) held.bytes = undefined;
  return value;
}
