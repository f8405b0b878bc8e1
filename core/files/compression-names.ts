export type Compression = "gzip" | "bzip2" | "zstd" | "deflate";

const BY_EXTENSION: Readonly<Record<string, Compression>> = {
  gz: "gzip",
  gzip: "gzip",
  bz2: "bzip2",
  zst: "zstd",
  zstd: "zstd",
  deflate: "deflate",
};

export function compressionNamedBy(fileName: string): Compression | undefined {
  const extension = /\.(gz|gzip|bz2|zstd?|deflate)$/i.exec(fileName)?.[1];
  return extension === undefined ? undefined : BY_EXTENSION[extension.toLowerCase()];
}
