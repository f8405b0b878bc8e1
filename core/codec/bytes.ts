enum Text {
  Ascii,
  Utf8,
  /** For lone surrogates, which UTF-8 cannot hold. */
  Utf16,
}

const ENCODINGS = ["latin1", "utf8", "utf16le"] as const;

/** A growing buffer. Numbers are little-endian. */
export class ByteWriter {
  private buffer: Buffer;
  length = 0;

  constructor(capacity = 1024) {
    this.buffer = Buffer.allocUnsafe(capacity);
  }

  /** What has been written. It is only good until the next write. */
  view(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  /** An unsigned integer, seven bits a byte. */
  varint(value: number): void {
    this.reserve(8);
    let rest = value;
    while (rest >= 0x80) {
      this.buffer[this.length++] = (rest % 0x80) | 0x80;
      rest = Math.floor(rest / 0x80);
    }
    this.buffer[this.length++] = rest;
  }

  double(value: number): void {
    this.reserve(8);
    this.length = this.buffer.writeDoubleLE(value, this.length);
  }

  raw(view: ArrayBufferView): void {
    this.reserve(view.byteLength);
    this.buffer.set(new Uint8Array(view.buffer, view.byteOffset, view.byteLength), this.length);
    this.length += view.byteLength;
  }

  bytes(view: ArrayBufferView): void {
    this.varint(view.byteLength);
    this.raw(view);
  }

  string(text: string): void {
    if (text.length < 32 && this.shortAscii(text)) return;
    let size = Buffer.byteLength(text);
    const form = size === text.length ? Text.Ascii : text.isWellFormed() ? Text.Utf8 : Text.Utf16;
    if (form === Text.Utf16) size = text.length * 2;
    this.varint(size * 4 + form);
    this.reserve(size);
    this.length += this.buffer.write(text, this.length, size, ENCODINGS[form]);
  }

  /** A loop beats the native call on short text. */
  private shortAscii(text: string): boolean {
    this.reserve(text.length + 1);
    const { buffer } = this;
    let at = this.length;
    buffer[at++] = text.length * 4 + Text.Ascii;
    for (let i = 0; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      if (unit >= 0x80) return false;
      buffer[at++] = unit;
    }
    this.length = at;
    return true;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const grown = Buffer.allocUnsafe(Math.max(this.buffer.length * 2, this.length + count + 1024));
    this.buffer.copy(grown, 0, 0, this.length);
    this.buffer = grown;
  }
}

/** Reads what a `ByteWriter` wrote. */
export class ByteReader {
  position = 0;

  constructor(private readonly buffer: Buffer) {}

  byte(): number {
    return this.buffer[this.advance(1)];
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  double(): number {
    return this.buffer.readDoubleLE(this.advance(8));
  }

  /** A view into the source. */
  raw(count: number): Buffer {
    return this.buffer.subarray(this.advance(count), this.position);
  }

  /** A view into the source. */
  bytes(): Buffer {
    return this.raw(this.varint());
  }

  /** Fills a typed array, which also gives the bytes the alignment that its elements need. */
  into<View extends ArrayBufferView>(view: View): View {
    new Uint8Array(view.buffer, view.byteOffset, view.byteLength).set(this.raw(view.byteLength));
    return view;
  }

  string(): string {
    const header = this.varint();
    const start = this.advance(Math.floor(header / 4));
    return this.buffer.toString(ENCODINGS[header % 4], start, this.position);
  }

  private advance(count: number): number {
    const start = this.position;
    this.position += count;
    if (this.position > this.buffer.length) throw new RangeError("The encoded data ends early.");
    return start;
  }
}
