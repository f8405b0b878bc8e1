import { parse, resolve, sep } from "node:path";
import { KindlingError } from "../../core/errors";
import type { StoreAddress } from "../../core/store/object-store";

export type Location =
  /** The path is absolute. */
  | { readonly kind: "local"; readonly path: string }
  | { readonly kind: "s3"; readonly bucket: string; readonly key: string };

const FILE_URL = /^file:(?:\/\/(?:localhost)?)?(?=\/)/i;

/** Takes every character as written: `%`, `#` and `?` mean nothing here. */
export function parseLocation(text: string): Location {
  const s3 = /^s3[an]?:\/\/([^/]+)\/?(.*)$/is.exec(text);
  if (s3) return { kind: "s3", bucket: s3[1], key: s3[2] };
  if (!/^file:\/\/(localhost)?\//i.test(text) && /^[a-z][a-z\d+.-]+:\/\//i.test(text)) {
    throw new KindlingError(
      `Cannot use ${text}. A path is local, or starts with file:///, s3://BUCKET or s3a://BUCKET.`,
    );
  }
  return { kind: "local", path: resolve(text.replace(FILE_URL, "")) };
}

/** A `file:` URL with its `%20` and the like decoded. Any other text is left as it is. */
export function withoutUrlEscapes(text: string): string {
  try {
    return FILE_URL.test(text) ? decodeURIComponent(text) : text;
  } catch {
    return text;
  }
}

export function storedAt(path: string): {
  readonly store: StoreAddress & { kind: "folder" };
  readonly key: string;
} {
  const { root } = parse(path);
  return { store: { kind: "folder", root }, key: path.slice(root.length).replaceAll(sep, "/") };
}
