import { CorruptBlockError } from "../../../core/codec/block";
import type { ClassRegistry } from "../../../core/codec/class-registry";
import { decodeRecords } from "../../../core/codec/records";
import { KindlingError } from "../../../core/errors";
import {
  classNamesIn,
  type ClassReference,
  COMPRESSIONS,
  HEADER_BYTES,
  MAGIC,
  MARKER_BYTES,
  tailLength,
  VERSION,
} from "../../../core/files/object-format";
import type { ObjectSpec } from "../../../core/files/read-spec";
import type { Split } from "../../../core/files/split";
import type { Batches } from "../../../core/rows";
import { ByteReader } from "../byte-reader";
import { decompress, joinUpTo } from "../compression/decompress";
import type { FileTask } from "../file-task";
import type { OpenFile } from "../open-file";
import { DamagedData, rejectOtherFormat, tooLarge } from "../read-errors";

/** A frame holds one large record, or small ones of about this much in all. */
const USUAL_FRAME_BYTES = 2 ** 20;

/** Reads the frames whose marker starts in the split, and checks that another marker follows them. */
export async function* readObjects(
  spec: ObjectSpec,
  split: Split,
  file: OpenFile,
  task: FileTask,
): Batches {
  const { marker, compression } = parseHeader(file.name, await file.read(0, HEADER_BYTES));
  const classes = classesFor(file.name, spec, task);
  const limit = spec.maxRecordBytes + USUAL_FRAME_BYTES;
  const start = Math.max(split.start, HEADER_BYTES);
  const input = new ByteReader(file.stream(start, Math.max(start, split.end)), start);
  try {
    if (split.start > 0 && !(await input.seek(marker, split.end))) return;
    for (;;) {
      const offset = input.position;
      if (!marker.equals(await input.take(MARKER_BYTES))) {
        throw new DamagedData(`no frame starts at byte ${offset}`);
      }
      if (offset >= split.end) return;
      const length = (await input.take(4)).readUInt32LE();
      if (length === 0) return await checkTrailer(input, file.size - input.position, limit);
      if (length > file.size - input.position) throw new DamagedData("it ends too soon");
      let frame = length <= limit ? await input.take(length) : undefined;
      if (frame && compression !== "none") {
        frame = await joinUpTo(decompress(compression, [frame]), limit);
      }
      if (!frame) throw tooLarge(`The record in ${file.name}, byte ${offset}`, spec.maxRecordBytes);
      yield decodeRecords(frame, classes);
    }
  } catch (error) {
    throw error instanceof CorruptBlockError
      ? new DamagedData("a block fails its checksum")
      : error;
  } finally {
    await input.close();
  }
}

function parseHeader(
  name: string,
  header: Buffer,
): { marker: Buffer; compression: (typeof COMPRESSIONS)[number] } {
  const start = header.subarray(0, MAGIC.length);
  if (!start.equals(MAGIC.subarray(0, start.length))) {
    rejectOtherFormat(name, header);
    throw new KindlingError(`${name} is not an object file. Only saveAsObjectFile writes those.`);
  }
  if (header.length < HEADER_BYTES) throw new DamagedData("it ends too soon");
  const [version, code] = header.subarray(MAGIC.length);
  if (version > VERSION) {
    throw new KindlingError(
      `${name} is in object file format ${version}. Upgrade Kindling to read it.`,
    );
  }
  if (version === 0 || code >= COMPRESSIONS.length) throw new DamagedData("bad header");
  return { marker: header.subarray(-MARKER_BYTES), compression: COMPRESSIONS[code] };
}

async function checkTrailer(input: ByteReader, length: number, limit: number): Promise<void> {
  const trailer = length <= limit ? await input.take(length) : undefined;
  const whole = trailer && tailLength(trailer) === length && classNamesIn(trailer);
  if (!whole) throw new DamagedData("bad trailer");
}

function classesFor(fileName: string, spec: ObjectSpec, task: FileTask): ClassRegistry {
  return {
    referenceTo: (prototype) => task.classes.referenceTo(prototype),
    prototypeFor(reference) {
      const [name, appId, referenceInApp] = JSON.parse(reference) as ClassReference;
      const chosen = spec.classes.get(name);
      if (chosen) return chosen.prototype as object;
      if (appId === spec.appId) return task.classes.prototypeFor(referenceInApp);
      throw new KindlingError(
        `${fileName} holds instances of the class ${name}, and this job has no class of that name, ` +
          `or several. Define or import it, and pass it: objectFile(path, { classes: { ${name} } }).`,
      );
    },
  };
}
