import { randomBytes } from "node:crypto";
import { KindlingError } from "../../../core/errors";
import { mergeShapes, type Shape, UNKNOWN } from "../../../core/files/shape";
import type { SequenceFormat } from "../../../core/files/write-spec";
import { expectPair } from "../../../core/misuse";
import { preview } from "../../../core/preview";
import type { Batches } from "../../../core/rows";
import { checkInt64 } from "../binary-values";
import { type Compressor, compressorFor } from "../compression/compress";
import type { PartWriter, WriteOutcome } from "../part-writer";
import { kindOf } from "../shapes";
import { intBytes, textBytes, vintBytes } from "./data-input";
import { headerBytes, markerOf, type SequenceHeader, SYNC_BYTES } from "./sequence-header";
import { HADOOP_IO } from "./writables";

const CODECS = { deflate: "DefaultCodec", gzip: "GzipCodec", zstd: "ZStandardCodec" } as const;
/** Between sync markers, counting a little for each record. */
const SECTION_BYTES = 256 * 1024;
const NOTHING = Buffer.alloc(0);

type Writable = readonly [className: string, encode: (value: never) => Buffer];
type Pair = readonly [unknown, unknown];

const eightBytes = (write: (bytes: Buffer) => void): Buffer => {
  const bytes = Buffer.allocUnsafe(8);
  write(bytes);
  return bytes;
};

const WRITABLES: Partial<Record<Shape["kind"], Writable>> = {
  unknown: ["NullWritable", () => NOTHING],
  string: ["Text", textBytes],
  int32: ["IntWritable", intBytes],
  boolean: ["BooleanWritable", (value: boolean) => Buffer.of(value ? 1 : 0)],
  double: ["DoubleWritable", (value: number) => eightBytes((bytes) => bytes.writeDoubleBE(value))],
  bigint: [
    "LongWritable",
    (value: bigint) => eightBytes((bytes) => bytes.writeBigInt64BE(checkInt64(value, "A record"))),
  ],
  bytes: ["BytesWritable", (value: Uint8Array) => Buffer.concat([intBytes(value.length), value])],
};

/** The class of all keys, or of all values. */
class Side {
  private hasNull = false;

  constructor(
    readonly name: "key" | "value",
    public shape: Shape,
  ) {}

  cover(item: unknown): void {
    const kind = typeof item === "number" && Object.is(item | 0, item) ? "int32" : kindOf(item);
    if (kind === "unknown") this.hasNull = true;
    else if (kind !== this.shape.kind) {
      if (!kind || !WRITABLES[kind]) {
        throw new KindlingError(
          `A SequenceFile cannot hold the ${this.name} ${preview(item)}: only strings, numbers, ` +
            "bigints, booleans and bytes. Convert it with map, or use saveAsObjectFile.",
        );
      }
      this.shape = mergeShapes(this.shape, { kind } as Shape, `record.${this.name}`);
    }
    if (this.hasNull && this.shape.kind !== "unknown") {
      throw new KindlingError(
        `Some ${this.name}s are null and some are not, which a SequenceFile cannot hold. ` +
          "Filter the nulls out, or use saveAsObjectFile.",
      );
    }
  }
}

/** A file whose classes are fixed. */
class SectionWriter {
  private readonly writables: readonly Writable[];
  private readonly header: SequenceHeader;
  private keys: Buffer[] = [];
  private values: Buffer[] = [];
  private bytes = 0;

  constructor(
    readonly shapes: readonly Shape[],
    { compression }: SequenceFormat,
    private readonly compress: Compressor,
    private readonly part: PartWriter,
  ) {
    this.writables = shapes.flatMap((shape) => [WRITABLES[shape.kind] ?? []] as Writable[]);
    const [keyClass, valueClass] = this.writables.map(([name]) => HADOOP_IO + name);
    const codec =
      compression === "none" ? undefined : `${HADOOP_IO}compress.${CODECS[compression]}`;
    this.header = { keyClass, valueClass, codec, inBlocks: !!codec, sync: randomBytes(SYNC_BYTES) };
  }

  begin(): Promise<void> {
    return this.part.write(headerBytes(this.header));
  }

  async write(pairs: readonly Pair[]): Promise<void> {
    const [[, encodeKey], [, encodeValue]] = this.writables;
    for (const pair of pairs) {
      const [key, value] = [encodeKey(pair[0] as never), encodeValue(pair[1] as never)];
      this.keys.push(key);
      this.values.push(value);
      this.bytes += 8 + key.length + value.length;
      if (this.bytes >= SECTION_BYTES) await this.flush();
    }
  }

  async flush(): Promise<void> {
    const { keys, values } = this;
    if (keys.length === 0) return;
    [this.keys, this.values, this.bytes] = [[], [], 0];
    const section = this.header.inBlocks
      ? [vintBytes(keys.length), ...this.compressed(keys), ...this.compressed(values)]
      : keys.flatMap((key, at) => [
          intBytes(key.length + values[at].length),
          intBytes(key.length),
          key,
          values[at],
        ]);
    await this.part.write(Buffer.concat([markerOf(this.header), ...section]));
  }

  private compressed(items: readonly Buffer[]): Uint8Array[] {
    return [items.map((item) => vintBytes(item.length)), items].flatMap((parts) => {
      const bytes = this.compress(Buffer.concat(parts));
      return [vintBytes(bytes.length), bytes];
    });
  }
}

/** The first batch fixes the classes. After a record that outgrows them, only the shape is followed. */
export async function writeSequence(
  format: SequenceFormat,
  records: Batches,
  part: PartWriter,
): Promise<WriteOutcome> {
  const compress = await compressorFor(format.compression);
  const given = format.shape?.kind === "struct" ? format.shape.fields : undefined;
  const sides = (["key", "value"] as const).map(
    (name) => new Side(name, given?.get(name) ?? UNKNOWN),
  );
  const open = async (): Promise<SectionWriter> => {
    const file = new SectionWriter(
      sides.map((side) => side.shape),
      format,
      compress,
      part,
    );
    await file.begin();
    return file;
  };
  const fits = (file: SectionWriter): boolean =>
    sides.every((side, at) => side.shape === file.shapes[at]);

  let file: SectionWriter | undefined;
  for await (const batch of records) {
    for (const record of batch) {
      const [key, value] = expectPair(record, "saveAsSequenceFile");
      sides[0].cover(key);
      sides[1].cover(value);
    }
    file ??= await open();
    if (fits(file)) await file.write(batch as Pair[]);
  }
  if (!file) {
    await open();
    return { complete: true };
  }
  await file.flush();
  const fields = new Map(sides.map((side) => [side.name, side.shape]));
  return { complete: fits(file), shape: { kind: "struct", fields } };
}
