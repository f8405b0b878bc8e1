import type { Payload } from "../../core/plan";
import { bundleKey, payloadKey } from "../../core/store/key-layout";
import type { ObjectStore } from "../../core/store/object-store";
import type { Cleaner } from "./cleaner";
import { Limiter } from "./limiter";

const PARALLEL_UPLOADS = 16;

/** One object that the driver stores for tasks. */
export interface Upload {
  readonly key: string;
  readonly bytes: number;
  /** Unset once the object is there. */
  pending: Promise<void> | undefined;
  failed: boolean;
  /** The running stages that name it. */
  users: number;
  /** To be deleted when it has no users. */
  released: boolean;
}

/** Stores each payload once, and never deletes one under a stage that is using it. */
export class Uploads {
  private readonly payloads = new WeakMap<Payload, Upload>();
  private readonly bundles = new Map<string, Upload>();
  private readonly timesStored = new Map<string, number>();
  private readonly limiter = new Limiter(PARALLEL_UPLOADS);
  private readonly inFlight = new Set<Promise<void>>();
  private closed = false;

  constructor(
    private readonly appId: string,
    private readonly store: ObjectStore,
    private readonly cleaner: Cleaner,
  ) {}

  ofPayload(payload: Payload, jobId: number): Upload {
    const { id, kind, bytes } = payload;
    const known = kind === "bundle" ? this.bundles.get(id) : this.payloads.get(payload);
    if (known && !known.failed) return known;
    if (kind === "bundle") {
      const upload = this.start(bundleKey(id), bytes);
      this.bundles.set(id, upload);
      return upload;
    }
    // A second copy gets its own key, so that the deletion of the first cannot overtake it.
    const copy = this.timesStored.get(id) ?? 0;
    this.timesStored.set(id, copy + 1);
    const key = payloadKey(this.appId, jobId, kind, copy === 0 ? id : `${id}.${copy}`);
    const upload = this.start(key, bytes);
    this.payloads.set(payload, upload);
    this.cleaner.watch(payload, disposalOf(upload));
    return upload;
  }

  /** An object that lasts only as long as it has users. */
  temporary(key: string, bytes: Buffer): Upload {
    return Object.assign(this.start(key, bytes), { released: true });
  }

  leave(upload: Upload): void {
    if (--upload.users > 0 || !upload.released) return;
    void settled(upload).then(() => this.cleaner.discard([upload.key]));
  }

  async release(payload: Payload): Promise<void> {
    const upload = this.payloads.get(payload);
    if (!upload) return;
    this.payloads.delete(payload);
    upload.released = true;
    if (upload.users > 0) return;
    await settled(upload);
    await this.store.delete([upload.key]);
  }

  /** Waits for uploads under way, which would otherwise land after the app's folder is deleted. */
  async close(): Promise<void> {
    this.closed = true;
    await Promise.allSettled(this.inFlight);
  }

  private start(key: string, bytes: Buffer): Upload {
    const pending = this.limiter.run(async () => {
      if (!this.closed) await this.store.put(key, bytes);
    });
    const upload = { key, bytes: bytes.length, pending, failed: false, users: 0, released: false };
    this.track(upload, pending);
    return upload;
  }

  private track(upload: Upload, pending: Promise<void>): void {
    this.inFlight.add(pending);
    void pending
      .then(
        () => (upload.pending = undefined),
        () => (upload.failed = true),
      )
      .then(() => this.inFlight.delete(pending));
  }
}

function disposalOf(upload: Upload): () => string[] {
  return () => (upload.released ? [] : [upload.key]);
}

async function settled(upload: Upload): Promise<void> {
  await upload.pending?.catch(() => undefined);
}
