import { estimateBytes } from "../size-estimate";
import { CorruptBlockError } from "./block";
import type { ByteReader } from "./bytes";
import { prototypeFor } from "./class-references";
import type { ClassRegistry } from "./class-registry";
import { ColumnTag, CONSTANTS, NUMBER_TYPES, type NumberArray } from "./column-format";
import {
  ArrayColumn,
  BufferColumn,
  type Column,
  CompositeColumn,
  ConstantColumn,
  ConvertedColumn,
  ListColumn,
  NumberColumn,
  StringColumn,
  VariantColumn,
} from "./columns";
import { structMaker, tupleMaker } from "./row-makers";
import { ValueDecoder } from "./value-decoder";

const toDate = (time: number): Date => new Date(time);

/** Reads what a `ColumnEncoder` wrote. The column shares no memory with the input. */
export function decodeColumn(input: ByteReader, length: number, classes: ClassRegistry): Column {
  const next = (rows = length): Column => decodeColumn(input, rows, classes);
  const tag: ColumnTag = input.byte();
  switch (tag) {
    case ColumnTag.Values: {
      const rows = new ValueDecoder(input, classes).decode() as unknown[];
      return new ArrayColumn(rows, estimateBytes(rows));
    }
    case ColumnTag.Constant:
      return new ConstantColumn(length, CONSTANTS[input.byte()]);
    case ColumnTag.Numbers:
      return new NumberColumn(numberArray(input, length));
    case ColumnTag.Strings: {
      const offsets = readOffsets(input, length);
      const start = input.position;
      const joined = input.string();
      const isAscii = input.position - start <= joined.length + 5;
      return new StringColumn(offsets, joined, joined.length * (isAscii ? 1 : 2));
    }
    case ColumnTag.Dates:
      return new ConvertedColumn(next(), toDate);
    case ColumnTag.BigInts:
      return new ConvertedColumn(next(), BigInt);
    case ColumnTag.Buffers: {
      const offsets = readOffsets(input, length);
      return new BufferColumn(offsets, Buffer.from(input.raw(offsets[length])));
    }
    case ColumnTag.Tuples: {
      const fields = Array.from({ length: input.varint() }, () => next());
      return new CompositeColumn(length, fields, true, tupleMaker(fields.length));
    }
    case ColumnTag.Lists: {
      const offsets = readOffsets(input, length);
      return new ListColumn(offsets, next(offsets[length]));
    }
    case ColumnTag.Structs: {
      const reference = input.string();
      const keys = Array.from({ length: input.varint() }, () => input.string());
      const maker = structMaker(keys, reference ? prototypeFor(reference, classes) : undefined);
      const fields = keys.map(() => next());
      return new CompositeColumn(length, fields, false, maker);
    }
    case ColumnTag.Variants: {
      const counts = new Array<number>(input.varint()).fill(0);
      const variantOf = readNumbers(input, length);
      const places = new Int32Array(length);
      for (let i = 0; i < length; i++) places[i] = counts[variantOf[i]]++;
      const variants = counts.map((count) => next(count));
      return new VariantColumn(variantOf, places, variants);
    }
    default:
      throw new CorruptBlockError(`A block has the unknown column type ${String(tag)}.`);
  }
}

function numberArray(input: ByteReader, length: number): NumberArray {
  return input.into(new NUMBER_TYPES[input.byte()](length));
}

/** A Numbers column that is part of another column. */
function readNumbers(input: ByteReader, length: number): NumberArray {
  input.byte();
  return numberArray(input, length);
}

function readOffsets(input: ByteReader, length: number): Int32Array {
  const lengths = readNumbers(input, length);
  const offsets = new Int32Array(length + 1);
  for (let i = 0, end = 0; i < length; i++) offsets[i + 1] = end += lengths[i];
  return offsets;
}
