import { appFolder, APPS_FOLDER, HEARTBEAT_INTERVAL_MS } from "../core/store/key-layout";
import { heartbeatKey } from "../core/store/key-layout";
import { ObjectMissingError, type ObjectStore } from "../core/store/object-store";
import { driverState, type DriverState } from "./heartbeat";

/** Long enough for a busy driver, a nap of its laptop, and clocks that disagree. */
export const SILENCE_OF_THE_DEAD_MS = 60 * HEARTBEAT_INTERVAL_MS;

/** What one run has in a store. */
export interface AppData {
  readonly appId: string;
  objects: number;
  bytes: number;
  lastWriteMs: number;
  live: boolean;
}

const APP_KEY = new RegExp(`^${appFolder("(\\d{8}-\\d{6}-[0-9a-f]{8})")}`);

/** The run that a key belongs to. A user's own `apps/web/` belongs to none. */
export const appOf = (key: string): string | undefined => key.match(APP_KEY)?.[1];

export async function surveyApps(store: ObjectStore, now = Date.now()): Promise<AppData[]> {
  const apps = new Map<string, AppData>();
  for await (const { key, size, modifiedMs } of store.list(APPS_FOLDER)) {
    const appId = appOf(key);
    if (appId === undefined) continue;
    const app = apps.get(appId) ?? { appId, objects: 0, bytes: 0, lastWriteMs: 0, live: true };
    app.objects++;
    app.bytes += size;
    app.lastWriteMs = Math.max(app.lastWriteMs, modifiedMs);
    apps.set(appId, app);
  }
  for (const app of apps.values()) {
    const state = await driverOf(store, app.appId);
    const recent = now - app.lastWriteMs < SILENCE_OF_THE_DEAD_MS;
    app.live = state === "alive" || (state === "unknown" && recent);
  }
  return [...apps.values()];
}

async function driverOf(store: ObjectStore, appId: string): Promise<DriverState> {
  try {
    return driverState(await store.get(heartbeatKey(appId)));
  } catch (error) {
    if (error instanceof ObjectMissingError) return "unknown";
    throw error;
  }
}

export async function removeApp(store: ObjectStore, appId: string): Promise<void> {
  await store.discardStaged(appFolder(appId));
  await store.deleteFolder(appFolder(appId));
}
