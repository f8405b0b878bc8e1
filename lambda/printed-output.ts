import { StringDecoder } from "node:string_decoder";
import type { PrintedText } from "../core/task";

/** Per task, in UTF-16 units. */
export const MAX_PRINTED_LENGTH = 256 * 1024;

/** Keeps what a task prints, so that the driver can show the winning attempt's output once. */
export class PrintedOutput {
  private readonly parts: { stream: PrintedText["stream"]; text: string }[] = [];
  private readonly restores: (() => void)[] = [];
  private length = 0;

  capture(): void {
    for (const stream of ["stdout", "stderr"] as const) {
      const target = process[stream];
      const original = Object.getOwnPropertyDescriptor(target, "write");
      const decoder = new StringDecoder();
      target.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
        this.add(stream, typeof chunk === "string" ? chunk : decoder.write(chunk));
        const done = rest.at(-1);
        if (typeof done === "function") process.nextTick(done);
        return true;
      };
      this.restores.push(() => {
        if (original) Object.defineProperty(target, "write", original);
        else Reflect.deleteProperty(target, "write");
      });
    }
  }

  finish(): PrintedText[] {
    for (const restore of this.restores.splice(0)) restore();
    const dropped = this.length - MAX_PRINTED_LENGTH;
    if (dropped <= 0) return this.parts;
    const last = this.parts[this.parts.length - 1];
    if (!last.text.endsWith("\n")) last.text += "\n";
    const text =
      `kindling: a task printed ${dropped} characters more than the cap of ${MAX_PRINTED_LENGTH}, ` +
      `and they were dropped. Use toLocalIterator() or a sink for large output.\n`;
    return [...this.parts, { stream: "stderr", text }];
  }

  private add(stream: PrintedText["stream"], text: string): void {
    const kept = text.slice(0, Math.max(0, MAX_PRINTED_LENGTH - this.length));
    this.length += text.length;
    if (kept === "") return;
    const last = this.parts.at(-1);
    if (last?.stream === stream) last.text += kept;
    else this.parts.push({ stream, text: kept });
  }
}
