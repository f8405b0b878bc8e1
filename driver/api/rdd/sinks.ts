import type {
  CsvSaveOptions,
  ParquetSaveOptions,
  SaveOptions,
  SequenceSaveOptions,
  TextSaveOptions,
} from "../../files/options";
import { saveFiles } from "../operators/files";
import type { Pair } from "../types";
import { Actions } from "./actions";
import type { RDD } from "./rdd";

/** The layer of `RDD` that writes a folder, local or `s3://`, of `part-NNNNN` files and `_SUCCESS`. */
export abstract class Sinks<out T> extends Actions<T> {
  /** Writes a line per record. The folder must not exist, unless `overwrite` is set. */
  saveAsTextFile(path: string, options?: TextSaveOptions): Promise<void> {
    return saveFiles(this.call("saveAsTextFile"), this.step, { format: "text", path, options });
  }

  /** Writes a row per object or array. Cells that a spreadsheet would run are escaped, unless `raw`. */
  saveAsCsvFile(path: string, options?: CsvSaveOptions): Promise<void> {
    return saveFiles(this.call("saveAsCsvFile"), this.step, { format: "csv", path, options });
  }

  /** Writes JSON Lines. */
  saveAsJsonFile(path: string, options?: TextSaveOptions): Promise<void> {
    return saveFiles(this.call("saveAsJsonFile"), this.step, { format: "json", path, options });
  }

  /** Writes objects as the rows of Parquet files. */
  saveAsParquetFile(path: string, options?: ParquetSaveOptions): Promise<void> {
    const call = this.call("saveAsParquetFile");
    return saveFiles(call, this.step, { format: "parquet", path, options });
  }

  /** Writes pairs as Hadoop SequenceFiles. */
  saveAsSequenceFile(this: RDD<Pair>, path: string, options?: SequenceSaveOptions): Promise<void> {
    const call = this.call("saveAsSequenceFile");
    return saveFiles(call, this.step, { format: "sequence", path, options });
  }

  /** Writes Kindling's own format, which keeps every type of value, for `sc.objectFile`. */
  saveAsObjectFile(path: string, options?: SaveOptions): Promise<void> {
    return saveFiles(this.call("saveAsObjectFile"), this.step, { format: "object", path, options });
  }
}
