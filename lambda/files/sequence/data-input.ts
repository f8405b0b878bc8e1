import { DamagedData } from "../read-errors";

/** Reads what Java's `DataOutput` and Hadoop's `WritableUtils` write. */
export class DataInput {
  position = 0;

  constructor(private readonly data: Buffer) {}

  get remaining(): number {
    return this.data.length - this.position;
  }

  bytes(length: number): Buffer {
    const start = this.advance(length);
    return this.data.subarray(start, start + length);
  }

  byte(): number {
    return this.data.readInt8(this.advance(1));
  }

  short(): number {
    return this.data.readInt16BE(this.advance(2));
  }

  int(): number {
    return this.data.readInt32BE(this.advance(4));
  }

  long(): bigint {
    return this.data.readBigInt64BE(this.advance(8));
  }

  float(): number {
    return this.data.readFloatBE(this.advance(4));
  }

  double(): number {
    return this.data.readDoubleBE(this.advance(8));
  }

  vint(): number {
    const first = this.data[this.position];
    return first < 128 ? this.byte() : Number(this.vlong());
  }

  /** The first byte is the value itself, or gives its sign and how many bytes follow. */
  vlong(): bigint {
    const first = this.byte();
    if (first >= -112) return BigInt(first);
    const negative = first < -120;
    const magnitude = BigInt(`0x${this.bytes(-first - (negative ? 120 : 112)).toString("hex")}`);
    return negative ? ~magnitude : magnitude;
  }

  /** Bytes after their length, as a `Text` holds them. */
  text(): Buffer {
    return this.bytes(this.vint());
  }

  private advance(length: number): number {
    if (length < 0 || length > this.remaining) throw new DamagedData("a record ends too soon");
    return (this.position += length) - length;
  }
}

export function vintBytes(length: number): Buffer {
  if (length < 128) return Buffer.of(length);
  const size = Math.ceil(length.toString(16).length / 2);
  const bytes = Buffer.allocUnsafe(1 + size);
  bytes.writeInt8(-112 - size);
  bytes.writeUIntBE(length, 1, size);
  return bytes;
}

export function intBytes(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeInt32BE(value);
  return bytes;
}

export function textBytes(text: string): Buffer {
  const prefix = vintBytes(Buffer.byteLength(text));
  return Buffer.concat([prefix, Buffer.from(text)]);
}
