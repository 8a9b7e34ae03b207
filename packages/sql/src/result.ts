import { type Batch, internalError, type StructType, splitBatch, structType } from "@silt/kernel/data";
import { checkOptions } from "@silt/options";
import { collect, toJsonRows, toRows } from "@silt/reader";
import { giveTurn } from "@silt/storage/signals";
import type { ExportOptions, ExportResult, JsonOf } from "@silt/table";
import { divisibleOf, divisibleStream, type ExportSource, exportParquet, jsonStream } from "@silt/table/internal";
import { EXPORT_RULES, type JsonStreamOptions } from "@silt/table/options";
import type { RecordBatch, Table } from "apache-arrow";
import type { StatementRows } from "./statements/context.js";

/** What a statement gives. A change is done by the time there is one; a query runs each time that it is read. */
export interface Result<Row = Record<string, unknown>> extends AsyncIterable<Row> {
  /** The statement's first words, such as `SELECT` or `CREATE TABLE`. */
  readonly command: string;
  /** The columns, under distinct names. A statement that gives no rows has none. */
  readonly schema: StructType;
  /** What went otherwise than asked without being an error. From `query`, those of all its statements. */
  readonly warnings: readonly string[];
  /** The session's time zone when the statement ran, for showing its timestamps. */
  readonly timeZone: string;
  batches(): AsyncIterable<RecordBatch>;
  toArrow(): Promise<Table>;
  toArray(): Promise<Row[]>;
  /** All the rows in their JSON form, which `JSON.stringify` takes without loss and writes take back. */
  toJsonRows(): Promise<JsonOf<Row>[]>;
  /** The text of the rows' JSON form as they are read, such as for the body of a response. */
  toJsonStream(options?: JsonStreamOptions): ReadableStream<Uint8Array>;
  /** Writes the rows to one Parquet file, on any store. The file appears whole or not at all. */
  toParquet(uri: string | URL, options?: ExportOptions): Promise<ExportResult>;
}

const OBJECTS_AT_ONCE = 8192;
const NO_ROWS: StatementRows = { schema: structType([]), batches: () => [] };
const rowsByResult = new WeakMap<object, StatementRows>();

/**
 * A statement's rows as the caller sees them. It is left out of the declarations, or users would need DuckDB's types.
 * @internal
 */
export function resultOf<Row>(
  command: string,
  rows: StatementRows = NO_ROWS,
  warnings: readonly string[] = [],
  source: ExportSource = {},
  timeZone = "UTC",
): Result<Row> {
  const result: Result<Row> = {
    command,
    schema: rows.schema,
    warnings,
    timeZone,
    async *[Symbol.asyncIterator]() {
      for await (const piece of inPieces(rows, toRows)) yield* piece as Row[];
    },
    async *batches() {
      const { toRecordBatch } = await import("@silt/reader/arrow");
      for await (const batch of rows.batches()) yield toRecordBatch(batch);
    },
    async toArrow() {
      const { toArrowTable } = await import("@silt/reader/arrow");
      return toArrowTable(rows.schema, await collect(batchesOf(result)));
    },
    toArray: async () => (await allRows(rows, toRows)) as Row[],
    toJsonRows: async () => (await allRows(rows, toJsonRows)) as JsonOf<Row>[],
    toJsonStream: (options = {}) => jsonStream(batchesOf(result), options),
    async toParquet(uri, options = {}) {
      checkOptions(options, EXPORT_RULES);
      return exportParquet({ schema: rows.schema, batches: batchesOf(result) }, uri, options, source);
    },
  };
  rowsByResult.set(result, rows);
  return result;
}

/** Rows as objects, so few at a time that making them does not hold up the rest of the process. */
async function* inPieces(rows: StatementRows, convert: (batch: Batch) => unknown[]): AsyncGenerator<unknown[]> {
  for await (const batch of rows.batches()) {
    for (const piece of splitBatch(batch, OBJECTS_AT_ONCE)) {
      await giveTurn();
      yield convert(piece);
    }
  }
}

/** All the rows as objects. Joining the pieces only at the end would hold up the process too. */
async function allRows(rows: StatementRows, convert: (batch: Batch) => unknown[]): Promise<unknown[]> {
  const all: unknown[] = [];
  for await (const piece of inPieces(rows, convert)) for (const row of piece) all.push(row);
  return all;
}

/** Whether a value is the result of a statement. */
export function isResult(value: unknown): value is Result<unknown> {
  return rowsByResult.has(Object(value));
}

/** A result as the kernel's batches. */
export function batchesOf(result: Result<unknown>): AsyncIterable<Batch> {
  const rows = rowsByResult.get(result);
  if (rows === undefined) throw internalError("a result came from another copy of @silt/sql");
  const batches = rows.batches();
  return divisibleStream(batches, divisibleOf(batches));
}
