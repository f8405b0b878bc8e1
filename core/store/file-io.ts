import { read, readSync, write, writeSync } from "node:fs";
import { promisify } from "node:util";
import { codeOf, KindlingError } from "../errors";

/** Up to this size, a trip to the thread pool costs more than the transfer itself. */
const BLOCKING_BYTES = 256 * 1024;
/** Node refuses to move 2 GiB in one call. */
const MAX_CALL_BYTES = 1 << 30;

const readInPool = promisify(read);
const writeInPool = promisify(write);

/** Gives fewer than `length` bytes only at the end of the file. */
export async function readAt(
  fd: number,
  offset: number,
  length: number,
  into?: Buffer,
): Promise<Buffer> {
  const bytes = into?.subarray(0, length) ?? Buffer.allocUnsafeSlow(length);
  let filled = 0;
  while (filled < length) {
    const wanted = Math.min(length - filled, MAX_CALL_BYTES);
    const count =
      wanted <= BLOCKING_BYTES
        ? readSync(fd, bytes, filled, wanted, offset + filled)
        : (await readInPool(fd, bytes, filled, wanted, offset + filled)).bytesRead;
    if (count === 0) return bytes.subarray(0, filled);
    filled += count;
  }
  return bytes;
}

export async function append(fd: number, bytes: Uint8Array): Promise<void> {
  for (let written = 0; written < bytes.length;) {
    const wanted = Math.min(bytes.length - written, MAX_CALL_BYTES);
    written +=
      wanted <= BLOCKING_BYTES
        ? writeSync(fd, bytes, written, wanted)
        : (await writeInPool(fd, bytes, written, wanted)).bytesWritten;
  }
}

export function isAbsent(error: unknown): boolean {
  const code = codeOf(error);
  return code === "ENOENT" || code === "ENOTDIR";
}

const NO_PERMISSION = "permission is denied. Change its permissions, or use another path.";
const NO_SPACE = "the disk is full. Free some space, or use a folder on another disk.";
const FILE_IN_THE_WAY = "a part of that path is a file, not a folder. Use another path.";

const LASTING_FAULTS: Readonly<Record<string, string>> = {
  EACCES: NO_PERMISSION,
  EPERM: NO_PERMISSION,
  ENOSPC: NO_SPACE,
  EDQUOT: NO_SPACE,
  EEXIST: FILE_IN_THE_WAY,
  ENOTDIR: FILE_IN_THE_WAY,
  EISDIR: "a folder has that name. Use another path.",
  EROFS: "the file system is read-only. Use another path.",
  ENAMETOOLONG: "the name is too long. Use a shorter one.",
};

/** Puts a fault that no retry can cure into words. Any other error is returned as it is. */
export function explainFileError(error: unknown, verb: string, path: string): unknown {
  const reason = LASTING_FAULTS[codeOf(error) ?? ""];
  return reason ? new KindlingError(`Cannot ${verb} ${path}: ${reason}`, { cause: error }) : error;
}
