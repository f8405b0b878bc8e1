declare module "@openpgp/seek-bzip" {
  interface Input {
    read(into: Uint8Array, offset: number, length: number): number;
    seek(position: number): void;
    readByte(): number;
  }

  /** Decodes the block at a bit position, and checks its CRC. */
  export function decodeBlock(
    input: Input,
    bitPosition: number,
    output: { writeByte(byte: number): void },
  ): void;
}
