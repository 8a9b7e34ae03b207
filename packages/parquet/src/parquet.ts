import type { Batch, StructType, Value } from "@silt/kernel/data";
import type { ByteRange, ColumnBounds, ParquetOptions, RowTest } from "@silt/kernel/read";
import type { StoredStrand } from "./codec.js";

/** The bytes of a file, wherever it is. */
export interface ByteSource {
  /** What errors call the file. */
  readonly name: string;
  readonly size: number;
  /** Its path, if it is on this machine's disk. The addon then reads its pages by itself. */
  readonly path?: string;
  /** Set if no other bytes will ever have this name, so that the footer may be kept for later reads. */
  readonly isImmutable?: boolean;
  /** One buffer for each range, which may be memory that `borrow` gave. Its errors reach the caller unchanged. */
  read(ranges: readonly ByteRange[], borrow?: (length: number) => Uint8Array | undefined): Promise<Uint8Array[]>;
}

/** The names that lead to a column through structs, exactly as the file's schema spells them. */
export type ColumnPath = readonly string[];

/** One row group of a file. */
export interface RowGroup {
  /** The position in the file of its first row. */
  readonly firstRow: number;
  readonly rowCount: number;
  /** What the footer proves about a column, in the column's type in the file's schema. */
  bounds(column: ColumnPath): ColumnBounds;
}

/** What to read from a file. */
export interface ReadOptions {
  /** Indexes of row groups, in rising order. All by default. */
  readonly rowGroups?: readonly number[];
  /** The columns wanted, each with all below it. They come in the file's order, inside their structs. All by default. */
  readonly columns?: readonly ColumnPath[];
  /** Only the rows at these positions in the file, in rising order. Row groups without any are not fetched. */
  readonly rows?: Uint32Array;
  /** In place of `rows`: all rows but those at these positions, in rising order. */
  readonly except?: Uint32Array;
}

/** A file on this machine's disk. */
export interface LocalFile {
  readonly path: string;
  readonly size: number;
}

/** Rows that are still in the pages of a file. The addon copies them into another without handing them to JavaScript. */
export interface StoredRows {
  readonly length: number;
  /** About how much memory they would take as a batch. */
  readonly bytes: number;
  /** One for each column of the file that they are meant for. */
  readonly strands: readonly StoredStrand[];
  slice(start: number, end: number): StoredRows;
  /** Reads them as any other rows, and so throws the usual error if they cannot be read. */
  verify(): Promise<void>;
}

/** What to copy from a file, and into what. */
export interface CopyOptions extends Omit<ReadOptions, "columns"> {
  /** For each column of the new file, the one that it is copied from. */
  readonly columns: readonly ColumnPath[];
  readonly schema: StructType;
  readonly compression: ParquetOptions["compression"];
  /** Gives the error to throw for one that reading has met. */
  explain(error: unknown): unknown;
}

/** An open Parquet file. It holds only the footer, and needs no closing. */
export interface ParquetFile {
  /** The file's columns as Delta types. Field ids are in each field's metadata, under `parquet.field.id`. */
  readonly schema: StructType;
  readonly rowCount: number;
  /** What its pages take, in bytes, once they are decompressed. */
  readonly uncompressedSize: number;
  readonly rowGroups: readonly RowGroup[];
  /** The key-value metadata of the footer. */
  readonly metadata: ReadonlyMap<string, string>;
  /** The rows in order, in batches that never span row groups. */
  read(options?: ReadOptions): AsyncIterable<Batch>;
  /**
   * All the rows of some small local files, of which this is the first, as one batch. Undefined if that cannot be done
   * faster than file by file: they must have the same schema and metadata, and the columns must be flat.
   */
  readAlike?(
    files: readonly LocalFile[],
    columns: readonly ColumnPath[],
  ): Promise<{ batch: Batch; rowCounts: readonly number[] } | undefined>;
  /** The rows in order, for an encoder. Undefined unless all the columns are flat, and need no converting. */
  readStored?(options: CopyOptions): AsyncIterable<StoredRows> | undefined;
  /** Whether `find` can test a column: one that is in no struct or list, and whose stored values need no converting. */
  isTestable(column: ColumnPath): boolean;
  /** The positions of those rows, of the ones chosen, that pass a test. The page index rules out what it can. */
  find(test: RowTest, among: Omit<ReadOptions, "columns">): Promise<Uint32Array>;
  /** The row groups, of those given, whose bloom filter does not rule out all the values. */
  mightContain(rowGroups: readonly number[], column: ColumnPath, values: readonly Value[]): Promise<number[]>;
}

/** Hears the bounds of a top-level column in a row group, where encoding has found them anyway. Text is cut at 64 KB. */
export type OnBounds = (column: string, bounds: ColumnBounds) => void;

/** Encodes one file, a row group at a time. The file is all the pieces that it gives, in order. */
export interface ParquetEncoder {
  /** Encodes batches as one row group. Calls may overlap, and their pieces follow in the order of the calls. */
  writeRowGroup(batches: readonly (Batch | StoredRows)[], onBounds?: OnBounds): Promise<Uint8Array[]>;
  /** Ends the file. */
  finish(): Promise<Uint8Array[]>;
}

/** Parquet, by the native addon or its portable twin. */
export interface Parquet {
  readonly hotPaths: "native" | "js";
  open(source: ByteSource): Promise<ParquetFile>;
  /**
   * Starts a file. Field ids are taken from each field's metadata: `parquet.field.id`, and for the elements, keys and
   * values below it `parquet.field.nested.ids`, keyed like `name.element` and `name.value.key`.
   */
  createEncoder(schema: StructType, options: ParquetOptions): ParquetEncoder;
}
