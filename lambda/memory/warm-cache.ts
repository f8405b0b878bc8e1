/** What a warm worker keeps between tasks. The least recently used goes first. */
export class WarmCache<Value> {
  private readonly entries = new Map<string, { value: Value; bytes: number }>();
  private bytes = 0;

  get(key: string): Value | undefined {
    const entry = this.entries.get(key);
    if (!entry) return undefined;
    this.entries.delete(key);
    this.entries.set(key, entry);
    return entry.value;
  }

  set(key: string, value: Value, bytes: number): void {
    this.bytes += bytes - (this.entries.get(key)?.bytes ?? 0);
    this.entries.set(key, { value, bytes });
  }

  trim(budgetBytes: number, inUse: readonly string[] = []): void {
    for (const [key, entry] of this.entries) {
      if (this.bytes <= budgetBytes) return;
      if (inUse.includes(key)) continue;
      this.entries.delete(key);
      this.bytes -= entry.bytes;
    }
  }
}
