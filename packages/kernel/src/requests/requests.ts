import type { DomainMetadata, Metadata, Protocol } from "../actions/actions.js";
import type { Batch } from "../columns/column.js";
import type { Dictionary } from "../json/json.js";
import type { Compression } from "../metadata/properties.js";
import type { ColumnPath } from "../schema/paths.js";
import type { StructType } from "../schema/types.js";
import type { Value } from "../values/value.js";
import type { ScanTask } from "./scan-task.js";

/** A file in a store. */
export interface FileInfo {
  /** `scheme://authority/key`, where the key is literal text and never percent-encoded. */
  readonly location: string;
  readonly size: number;
  /** Milliseconds from 1970. */
  readonly modificationTime: number;
  /** For a symbolic link, the bare names of the links and the file that it leads to. VACUUM keeps them with it. */
  readonly linksTo?: readonly string[];
}

/** Bytes `start` up to, and not including, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** What is known about one column's values in some rows. Whatever is absent is unknown. */
export interface ColumnBounds {
  /** No value is below it, in the order of `compareValues`. */
  readonly min?: Value;
  /** No value is above it. NaN is above every number. */
  readonly max?: Value;
  readonly nullCount?: number;
}

/** A bloom filter to write for a column, in every row group. */
export interface BloomFilterIndex {
  readonly column: ColumnPath;
  /** The share of absent values that the filter may take for present. */
  readonly fpp: number;
  /** The distinct values to make room for. By default, and at most, the rows of the row group. */
  readonly numItems?: number;
}

/** How a Parquet file is encoded. */
export interface ParquetOptions {
  readonly compression: Compression;
  /** The version of the data pages; 1 by default. */
  readonly pageVersion?: 1 | 2;
  readonly bloomFilters?: readonly BloomFilterIndex[];
}

/** A commit that is staged in `_delta_log/_staged_commits`, for a catalog to ratify. */
export interface StagedCommit {
  readonly version: number;
  readonly file: FileInfo;
}

/** What a staged commit does to what a catalog keeps about its table. */
export interface CommitSummary {
  /** The commit's own time, in milliseconds. */
  readonly timestamp: number;
  /** This and the next are the table's after the commit. */
  readonly protocol: Protocol;
  readonly metadata: Metadata;
  /** Absent for version 0. */
  readonly previous?: { readonly protocol: Protocol; readonly metadata: Metadata };
  /** The domains that the commit sets or removes. */
  readonly domains: readonly DomainMetadata[];
  /** The location of Iceberg metadata for this version, if the catalog needs that. */
  readonly icebergMetadata?: string;
}

/** What a catalog knows about a table that it manages. */
export interface CatalogState {
  /** -1 if the table has no commit yet. */
  readonly latestVersion: number;
  /** The ratified commits, back to at least the first that may not be published. */
  readonly commits: readonly StagedCommit[];
  /** Whether clients may run OPTIMIZE, VACUUM and log cleanup. */
  readonly allowsMaintenance?: boolean;
  /** Set if version 0 is written straight into the log, and not staged. */
  readonly takesFirstCommitInLog?: boolean;
  /** Properties that the table must have. */
  readonly requiredProperties?: Dictionary<string>;
  /** Set if a commit to a UniForm table must come with its Iceberg metadata. */
  readonly needsIcebergMetadata?: boolean;
}

/** Each thing that the kernel can ask of the world, with the reply that it expects. */
export interface Exchanges {
  /** The files in a folder, in order of location. A folder that does not exist is empty. */
  list: {
    request: {
      folder: string;
      startAfter?: string;
      recursive?: boolean;
      /** @internal Says which files the reply needs, for a listing that may be too long to hold. */
      isWanted?: (file: FileInfo) => boolean;
    };
    reply: readonly FileInfo[];
  };
  /** A file's size and time, or null if there is no such file. */
  stat: { request: { location: string }; reply: FileInfo | null };
  /** A file or a range of it, or null if there is no such file. */
  read: { request: { location: string; range?: ByteRange }; reply: Uint8Array | null };
  /**
   * Writes a file whole. False means that `ifAbsent` found the name taken. An `expendable` file need not be durable.
   * An `unseen` one has a new name that nobody looks for yet, and so may appear in parts.
   */
  put: {
    request: { location: string; bytes: Uint8Array; ifAbsent: boolean; expendable?: boolean; unseen?: boolean };
    reply: boolean;
  };
  delete: { request: { locations: readonly string[] }; reply: null };
  /**
   * Columns of a Parquet file, or of a range of its rows, in the file's own types. A column that is absent or all null
   * may be left out. When `sparse`, so may rows in which all these columns are null.
   */
  readParquet: {
    request: { location: string; size: number; columns: readonly ColumnPath[]; rows?: ByteRange; sparse?: boolean };
    reply: readonly Batch[];
  };
  /** A Parquet file with one row group for each batch. */
  encodeParquet: {
    request: { schema: StructType; batches: readonly Batch[] } & ParquetOptions;
    reply: Uint8Array;
  };
  /** The rows of a scan task, or the first `limit` of them at least. Null means that the host cannot scan. */
  scan: { request: { task: ScanTask; limit?: number }; reply: readonly Batch[] | null };
  /** The state of a catalog-managed table. `published` tells the catalog that the log has every version up to that. */
  catalogState: { request: { root: string; published?: number }; reply: CatalogState };
  /** Asks the catalog to make a staged commit the table's next version. False means that the version is taken. */
  ratify: { request: { root: string; commit: StagedCommit; summary: CommitSummary }; reply: boolean };
  /** Milliseconds from 1970. */
  now: { request: unknown; reply: number };
  /** A random UUID. */
  uuid: { request: unknown; reply: string };
  sleep: { request: { milliseconds: number }; reply: null };
}

/** A request to the world, as plain data. */
export type Request = { [Kind in keyof Exchanges]: { kind: Kind } & Exchanges[Kind]["request"] }[keyof Exchanges];

/** The reply to a request. */
export type Reply<R extends Request = Request> = Exchanges[R["kind"]]["reply"];

/**
 * Work that needs the world. It yields requests, which may be served at the same time, and is resumed with their
 * replies in the same order. A driver throws the error of a failed request into it.
 */
export type Operation<Result> = Generator<readonly Request[], Result, readonly Reply[]>;

/** Makes several requests in one round. */
export function* askAll<const R extends Request>(requests: readonly R[]): Operation<readonly Reply<R>[]> {
  return requests.length === 0 ? [] : ((yield requests) as readonly Reply<R>[]);
}

/** Makes one request. */
export function* ask<const R extends Request>(request: R): Operation<Reply<R>> {
  const [reply] = yield* askAll([request]);
  return reply;
}

/** An operation that asks for nothing, and computes its result when it is run. */
// biome-ignore lint/correctness/useYield: it needs no request.
export function* later<Result>(compute: () => Result): Operation<Result> {
  return compute();
}

/** Runs operations side by side, so that their requests share rounds. The first failure ends them all. */
export function* together<const Results extends readonly unknown[]>(
  operations: { readonly [Index in keyof Results]: Operation<Results[Index]> },
): Operation<Results> {
  let steps = operations.map((operation) => operation.next([]));
  while (steps.some((step) => !step.done)) {
    const replies = yield steps.flatMap((step) => (step.done ? [] : step.value));
    let taken = 0;
    steps = steps.map((step, index) => {
      if (step.done) return step;
      taken += step.value.length;
      return operations[index].next(replies.slice(taken - step.value.length, taken));
    });
  }
  return steps.map((step) => step.value) as unknown as Results;
}
