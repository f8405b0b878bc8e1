import type { ReadOptions } from "../../core/store/object-store";
import { MemoryStore } from "../../driver/backends/inline/memory-store";
import type { VirtualClock } from "./virtual-clock";

/** A store whose calls take time for the driver, so that they can overtake one another. */
export class SimulatedStore extends MemoryStore {
  /** What tasks and faults see, at once. */
  readonly contents = new Map<string, Buffer>();
  readonly keysWrittenTwice: string[] = [];
  private readonly written = new Set<string>();

  constructor(
    private readonly clock: VirtualClock,
    private readonly latencyMs: () => number,
  ) {
    super({ kind: "s3", bucket: "simulated" });
  }

  write(key: string, bytes: Buffer): void {
    if (this.written.has(key)) this.keysWrittenTwice.push(key);
    this.written.add(key);
    this.contents.set(key, bytes);
  }

  keys(part = ""): string[] {
    return [...this.contents.keys()].filter((key) => key.includes(part));
  }

  override async put(key: string, bytes: Uint8Array): Promise<void> {
    await this.travel();
    this.write(key, Buffer.from(bytes));
  }

  override async get(key: string, { signal }: ReadOptions = {}): Promise<Buffer> {
    await this.travel(signal);
    signal?.throwIfAborted();
    const bytes = this.contents.get(key);
    if (!bytes) throw new Error(`${key} does not exist`);
    return bytes;
  }

  override async head(key: string): ReturnType<MemoryStore["head"]> {
    await this.travel();
    const bytes = this.contents.get(key);
    return bytes && { key, size: bytes.length, version: "1", modifiedMs: 0 };
  }

  override async delete(keys: readonly string[]): Promise<void> {
    await this.travel();
    for (const key of keys) this.contents.delete(key);
  }

  private async travel(signal?: AbortSignal): Promise<void> {
    const ms = this.latencyMs();
    if (ms > 0) await this.clock.sleep(ms, signal);
  }
}
