import type { Parcel } from "../core/task";
import { WarmCache } from "./memory/warm-cache";
import type { TaskRun } from "./task-run";

const warmParcels = new WarmCache<Buffer>();

export function parcelBytes(parcel: Parcel): number {
  return parcel.kind === "stored" ? parcel.bytes : (parcel.base64.length * 3) / 4;
}

export async function fetchParcel(run: TaskRun, parcel: Parcel): Promise<Buffer> {
  if (parcel.kind === "inline") return Buffer.from(parcel.base64, "base64");
  // `get` is for small objects: it sends a second request when the first is slow to finish.
  if (parcel.bytes <= run.memory.bufferBytes / 4) return run.store.get(parcel.key);
  const bytes = Buffer.allocUnsafe(parcel.bytes);
  let length = 0;
  for await (const chunk of run.store.stream(parcel.key)) length += chunk.copy(bytes, length);
  return bytes.subarray(0, length);
}

/** For plans and captures, which every task of a stage reads. */
export async function fetchSharedParcel(run: TaskRun, parcel: Parcel): Promise<Buffer> {
  if (parcel.kind === "inline") return fetchParcel(run, parcel);
  const bytes = warmParcels.get(parcel.key) ?? (await fetchParcel(run, parcel));
  if (bytes.length === parcel.bytes) warmParcels.set(parcel.key, bytes, bytes.length);
  warmParcels.trim(run.memory.bufferBytes, [parcel.key]);
  return bytes;
}
