import { randomUUID } from "node:crypto";
import { closeSync, existsSync, mkdirSync, openSync, renameSync, unlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { codeOf } from "../errors";
import { append, explainFileError } from "./file-io";
import type { ObjectWriter, RequestCounts, StagedObject } from "./object-store";

const STAGED_NAME = /^\.(.+)\.[0-9a-f-]{36}\.kindling-staged$/s;

/** A hidden file beside its destination, so that publishing is one atomic rename. */
export function stagedPath(path: string, token: string): string {
  return join(dirname(path), `.${basename(path)}.${token}.kindling-staged`);
}

/** The name that a staged file will have once published, or undefined for any other file. */
export function publishedName(fileName: string): string | undefined {
  return STAGED_NAME.exec(fileName)?.[1];
}

export class FolderWriter implements ObjectWriter {
  private readonly token = randomUUID();
  private readonly staged: string;
  private fd: number | undefined;
  private size = 0;
  private ended = false;
  private writes: Promise<void> = Promise.resolve();

  constructor(
    private readonly key: string,
    private readonly path: string,
    private readonly requests: RequestCounts,
    /** Requests are counted as if the object had gone to S3 in parts of this size. */
    private readonly partBytes: number,
  ) {
    this.staged = stagedPath(path, this.token);
  }

  write(bytes: Uint8Array): Promise<void> {
    this.size += bytes.length;
    return this.enqueue(() => append(this.descriptor(), bytes));
  }

  close(): Promise<void> {
    this.requests.writes += this.size <= this.partBytes ? 1 : this.parts() + 2;
    return this.enqueue(() => {
      this.finish();
      renameSync(this.staged, this.path);
    });
  }

  async stage(): Promise<StagedObject> {
    this.requests.writes += this.parts() + 1;
    await this.enqueue(() => this.finish());
    return { key: this.key, size: this.size, token: this.token };
  }

  async abort(): Promise<void> {
    await this.writes.catch(() => undefined);
    this.discard();
  }

  /** Keeps steps in order, and fails every step after a failed one, so that no hole is published. */
  private enqueue(step: () => void | Promise<void>): Promise<void> {
    this.writes = this.writes.then(async () => {
      if (this.ended) throw new Error(`The writer of ${this.path} has ended`);
      try {
        await step();
      } catch (error) {
        this.discard();
        throw explainFileError(error, "write", this.path);
      }
    });
    return this.writes;
  }

  private descriptor(): number {
    try {
      return (this.fd ??= openSync(this.staged, "wx"));
    } catch (error) {
      if (codeOf(error) !== "ENOENT") throw error;
      mkdirSync(dirname(this.path), { recursive: true });
      return (this.fd = openSync(this.staged, "wx"));
    }
  }

  private finish(): void {
    const fd = this.descriptor();
    this.fd = undefined;
    this.ended = true;
    closeSync(fd);
  }

  private discard(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
    this.ended = true;
    if (existsSync(this.staged)) unlinkSync(this.staged);
  }

  private parts(): number {
    return Math.max(1, Math.ceil(this.size / this.partBytes));
  }
}
