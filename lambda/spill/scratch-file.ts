import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync, writeSync, writevSync } from "node:fs";
import { join } from "node:path";
import { codeOf, KindlingError } from "../../core/errors";
import { MB } from "../memory/memory-plan";

/** A task's temporary space. */
export class Scratch {
  readonly files = new Set<ScratchFile>();
  usedBytes = 0;
  /** All that was ever written. */
  spilledBytes = 0;

  constructor(
    readonly folder: string,
    readonly limitBytes: number,
  ) {}

  close(): void {
    for (const file of this.files) file.close();
  }
}

/** An append-only file with no name. Calls are synchronous: they hit the page cache, and operators are loops. */
export class ScratchFile {
  private readonly descriptor: number;
  private size = 0;

  constructor(private readonly scratch: Scratch) {
    const path = join(scratch.folder, `kindling-spill-${randomUUID()}`);
    this.descriptor = openSync(path, "wx+", 0o600);
    unlinkSync(path);
    scratch.files.add(this);
  }

  /** Returns the offset of the first byte. */
  append(blocks: readonly Buffer[]): number {
    const { scratch, descriptor } = this;
    const bytes = blocks.reduce((sum, block) => sum + block.length, 0);
    if (scratch.usedBytes + bytes > scratch.limitBytes) throw this.full();
    try {
      let written = writevSync(descriptor, blocks);
      if (written < bytes) {
        const all = Buffer.concat(blocks);
        while (written < bytes) written += writeSync(descriptor, all, written);
      }
    } catch (error) {
      throw codeOf(error) === "ENOSPC" ? this.full() : error;
    }
    scratch.usedBytes += bytes;
    scratch.spilledBytes += bytes;
    this.size += bytes;
    return this.size - bytes;
  }

  read(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    for (let done = 0; done < length;) {
      const count = readSync(this.descriptor, bytes, done, length - done, offset + done);
      if (count === 0) throw new Error("A spill file ends early.");
      done += count;
    }
    return bytes;
  }

  close(): void {
    if (!this.scratch.files.delete(this)) return;
    closeSync(this.descriptor);
    this.scratch.usedBytes -= this.size;
  }

  private full(): KindlingError {
    return new KindlingError(
      `The task ran out of temporary space in ${this.scratch.folder}, with ` +
        `${Math.round(this.scratch.usedBytes / MB)} MB spilled. Use more partitions so that each is ` +
        `smaller or, on Lambda, deploy with more temporary space.`,
    );
  }
}
