import type {
  CsvReadOptions,
  CsvRow,
  JsonReadOptions,
  ObjectReadOptions,
  ParquetReadOptions,
  Paths,
  ReadOptions,
  SequenceReadOptions,
  TextReadOptions,
} from "../files/options";
import type { ReadRequest } from "../files/plan-read";
import { readFiles } from "./operators/files";
import { RDD } from "./rdd/rdd";
import type { Session } from "./session";

/** The layer of `SparkContext` that reads files. A number in place of options is `minPartitions`. */
export abstract class FileSources {
  /** @internal */
  protected abstract readonly session: Session;

  /** The lines of text files, which may be compressed with gzip, bzip2 or zstd. */
  textFile(paths: Paths, options?: number | TextReadOptions): RDD<string> {
    return this.read("textFile", { format: "text", paths, options });
  }

  /** A pair per file, with its whole text. */
  wholeTextFiles(
    paths: Paths,
    options?: number | TextReadOptions,
  ): RDD<[path: string, text: string]> {
    return this.read("wholeTextFiles", { format: "wholeText", paths, options });
  }

  /** A pair per file, with all its bytes. */
  binaryFiles(paths: Paths, options?: number | ReadOptions): RDD<[path: string, bytes: Buffer]> {
    return this.read("binaryFiles", { format: "binary", paths, options });
  }

  /** An object per CSV or TSV row, keyed by the header. Cells are strings unless `schema` or `inferTypes` is set. */
  csvFile<const Options extends CsvReadOptions = CsvReadOptions>(
    paths: Paths,
    options?: number | Options,
  ): RDD<CsvRow<Options>> {
    return this.read("csvFile", { format: "csv", paths, options });
  }

  /** A value per line, or per element of a top-level array. Nothing checks that they are `T`. */
  jsonFile<T = unknown>(paths: Paths, options?: number | JsonReadOptions): RDD<T> {
    return this.read("jsonFile", { format: "json", paths, options });
  }

  /** An object per row of Parquet files. Nothing checks that they are `T`. */
  parquetFile<T = Record<string, unknown>>(
    paths: Paths,
    options?: number | ParquetReadOptions,
  ): RDD<T> {
    return this.read("parquetFile", { format: "parquet", paths, options });
  }

  /** The pairs of Hadoop SequenceFiles. */
  sequenceFile<K = unknown, V = unknown>(
    paths: Paths,
    options?: number | SequenceReadOptions,
  ): RDD<[K, V]> {
    return this.read("sequenceFile", { format: "sequence", paths, options });
  }

  /** The records that `saveAsObjectFile` or `checkpoint` wrote. */
  objectFile<T = unknown>(paths: Paths, options?: number | ObjectReadOptions): RDD<T> {
    return this.read("objectFile", { format: "object", paths, options });
  }

  private read<T>(operator: string, request: ReadRequest): RDD<T> {
    return new RDD(readFiles(this.session.call(operator), request));
  }
}
