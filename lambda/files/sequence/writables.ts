import { KindlingError } from "../../../core/errors";
import { DEFAULT_MAX_DEPTH } from "../../../core/files/read-spec";
import { DamagedData } from "../read-errors";
import type { DataInput } from "./data-input";

export const HADOOP_IO = "org.apache.hadoop.io.";

export type WritableReader = (input: DataInput, depth: number) => unknown;

export interface Decoders {
  readonly fileName: string;
  string(bytes: Buffer): string;
  int64(value: bigint): bigint | number;
}

/** The classes that a `MapWritable` names by number, from -127 up. */
const NUMBERED_CLASSES = (
  "ArrayWritable BooleanWritable BytesWritable FloatWritable IntWritable LongWritable MapWritable " +
  "MD5Hash NullWritable ObjectWritable SortedMapWritable Text TwoDArrayWritable VIntWritable VLongWritable"
).split(" ");

export function writableReader(className: string, decoders: Decoders): WritableReader {
  switch (className.replace(HADOOP_IO, "")) {
    case "Text":
      return (input) => decoders.string(input.text());
    case "BytesWritable":
      return (input) => Buffer.from(input.bytes(input.int()));
    case "NullWritable":
      return () => null;
    case "BooleanWritable":
      return (input) => input.byte() !== 0;
    case "ByteWritable":
      return (input) => input.byte();
    case "ShortWritable":
      return (input) => input.short();
    case "IntWritable":
      return (input) => input.int();
    case "VIntWritable":
      return (input) => input.vint();
    case "LongWritable":
      return (input) => decoders.int64(input.long());
    case "VLongWritable":
      return (input) => decoders.int64(input.vlong());
    case "FloatWritable":
      return (input) => input.float();
    case "DoubleWritable":
      return (input) => input.double();
    case "MapWritable":
    case "SortedMapWritable":
      return (input, depth) => readMap(input, depth, decoders);
    default:
      throw new KindlingError(
        `${decoders.fileName} holds the Java class ${className}, which Kindling cannot read. ` +
          "Write it with Text, BytesWritable, MapWritable or the Writables for numbers.",
      );
  }
}

function readMap(input: DataInput, depth: number, decoders: Decoders): Map<unknown, unknown> {
  if (depth >= DEFAULT_MAX_DEPTH) {
    throw new KindlingError(`${decoders.fileName} nests maps more than ${DEFAULT_MAX_DEPTH} deep.`);
  }
  const declared = new Map<number, string>();
  for (let left = input.byte(); left > 0; left--) {
    declared.set(input.byte(), input.bytes(input.short()).toString());
  }
  const readItem = (): unknown => {
    const id = input.byte();
    const className = declared.get(id) ?? NUMBERED_CLASSES[id + 127];
    if (className === undefined) throw new DamagedData("a map names no class for an entry");
    return writableReader(className, decoders)(input, depth + 1);
  };
  const map = new Map<unknown, unknown>();
  for (let left = input.int(); left > 0; left--) map.set(readItem(), readItem());
  return map;
}
