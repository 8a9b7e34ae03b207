// The part of Parquet that has two implementations: turning the pages of a column chunk into a strand, and back.

import { type Column, type DataType, internalError } from "@silt/kernel/data";
import type { ByteRange, ParquetOptions } from "@silt/kernel/read";
import type { Statistics } from "./format/structures.js";
import type { LocalFile } from "./parquet.js";
import type { Leaf } from "./schema/tree.js";

type WithoutType<Layout> = Layout extends Column
  ? {
      readonly [Key in Exclude<keyof Layout, "type">]: Key extends "items"
        ? UntypedColumn
        : Key extends "children"
          ? readonly UntypedColumn[]
          : Layout[Key];
    }
  : never;

/** A column's buffers. The schema tells their types. */
export type UntypedColumn = WithoutType<Column>;

/** A leaf that lies in no struct or list. The addon has a faster way for those. */
export interface FlatLeaf {
  /** Of the type in which a codec takes and gives its values. */
  readonly kind: DataType["kind"];
  readonly physicalType: number;
  readonly typeLength: number;
  readonly nullable: boolean;
}

/** A leaf, as a codec is told of it. */
export interface CodecLeaf {
  readonly leaf: Leaf;
  readonly flat: FlatLeaf | undefined;
  /** The footer of a one-column file without rows, which gives the schema. */
  readonly footer: Uint8Array;
}

/** A column chunk to decode, or some of its pages. */
export interface StoredChunk extends CodecLeaf {
  /** Its bytes as they were fetched: in pieces, each of whole pages. */
  readonly pages?: readonly Uint8Array[];
  /** In place of `pages`: where it is in a local file. */
  readonly range?: ByteRange;
  /** The codec of the pages, by its number in the format. */
  readonly compression: number;
  /** How many values the pages must have, if that is known. */
  readonly valueCount?: number;
  /** Of the whole chunk, by the footer. */
  readonly uncompressedSize: number;
  /** The average bytes of a decoded value, if the footer says. */
  readonly valueSize?: number;
  readonly rowCount: number;
  /** The rows wanted, as the start and end of each run of them. All by default. */
  readonly runs?: Uint32Array;
}

/** Chunks of one row group. `path` is the local file that their ranges are in. */
export interface StoredChunks {
  readonly path?: string;
  readonly chunks: readonly StoredChunk[];
}

/** Decoding the wanted rows of some chunks, in batches of at most some rows and about some bytes. */
export interface RowGroupRead extends StoredChunks {
  readonly rowCount: number;
  readonly mostBatchRows: number;
  readonly batchSize: number;
}

/** Reading some flat leaves of whole local files that have the schema and metadata of the first of them. */
export interface AlikeRead {
  readonly files: readonly LocalFile[];
  readonly leaves: readonly FlatLeaf[];
  /** The place of each leaf among all of a file's. */
  readonly leafIndexes: readonly number[];
  /** About how large the decoded values may be. */
  readonly mostBytes: number;
}

/** The rows of all those files as one strand for each leaf, and how many each file has. */
export interface AlikeRows {
  readonly strands: readonly UntypedColumn[];
  readonly rowCounts: readonly number[];
}

/** A `RowTest` whose columns are numbered chunks. */
export type ChunkTest =
  | { readonly chunk: number; readonly points: Column; readonly accepts: Uint8Array; readonly acceptsNull: boolean }
  | { readonly all: readonly ChunkTest[] }
  | { readonly any: readonly ChunkTest[] };

/** Finding those wanted rows of some whole chunks that pass a test. `firstRow` is added to each. */
export interface RowGroupSearch extends StoredChunks {
  readonly test: ChunkTest;
  readonly firstRow: number;
}

/** Rows of a flat leaf that are still in the pages of a file: `length` of them, which the chunk's runs choose. */
export interface StoredStrand {
  readonly path?: string;
  readonly chunk: StoredChunk;
  readonly length: number;
}

/** A column chunk to encode. */
export interface PlainChunk extends CodecLeaf {
  /** The rows, as one strand for each batch. Where a field is not nullable, they have no validity. */
  readonly strands: readonly (Column | StoredStrand)[];
  readonly bloomFilterSize?: number;
}

/** The pages that the addon made of a flat leaf, with what the footer and the page index say of them. */
export interface FlatChunk {
  readonly pages: Uint8Array;
  readonly uncompressedSize: number;
  /** Of every data page, by their numbers in the format. */
  readonly pageType: number;
  readonly encoding: number;
  /** Where each data page starts, and its first row. Whatever is before the first is the dictionary. */
  readonly pageStarts: readonly number[];
  readonly firstRows: readonly number[];
  readonly columnIndex?: Uint8Array;
  readonly statistics: Statistics;
  readonly unencodedBytes?: number;
  /** Two rows: the least value and the greatest, cut at 64 KB. Absent if all are null. */
  readonly extremes?: UntypedColumn;
}

/** An encoded column chunk: flat, or else a Parquet file with this one chunk, its statistics and its page index. */
export type EncodedChunk = ({ readonly flat: FlatChunk } | { readonly file: Uint8Array }) & {
  /** The bits of its bloom filter. */
  readonly bloomFilter?: Uint8Array;
};

/** How pages are written. */
export type PageOptions = Required<Pick<ParquetOptions, "compression" | "pageVersion">>;

/** Encodes and decodes the chunks of a row group. An error that is not a `DeltaError` blames the input. */
export interface Codec {
  /** Whether it can take chunks as ranges of a local file. It then reads a page at a time. */
  readonly readsFiles: boolean;
  /** Gives the wanted rows in order, as one strand for each chunk. No strand shares memory with the pages. */
  decode(read: RowGroupRead): AsyncIterable<readonly UntypedColumn[]>;
  /** Tests values where they lie in their pages, if it can for these chunks. Otherwise they are decoded and tested. */
  find?(search: RowGroupSearch): Promise<Uint32Array | null>;
  /** Null if the files are not alike, or anything else keeps them from being read in one job. */
  readAlike?(read: AlikeRead): Promise<AlikeRows | null>;
  /** Whether `encode` takes stored strands, when it writes pages in some way. */
  copiesInto?(compression: PageOptions["compression"]): boolean;
  encode(chunks: readonly PlainChunk[], options: PageOptions): Promise<EncodedChunk[]>;
}

/** Thrown by a codec that could not read a local file. The file's store can tell why. */
export class UnreadableFile extends Error {}

/** The strands of a chunk that is known to have no stored ones. */
export function columnsOf({ strands }: PlainChunk): Column[] {
  return strands.map((strand) => {
    if ("chunk" in strand) throw internalError("stored rows were given to a codec that cannot copy them");
    return strand;
  });
}
