// Rows that go from one file into another unchanged are left in their pages, for the encoder to decode.
import { sameType } from "@silt/kernel/data";
import type { Codec } from "../codec.js";
import { PHYSICAL } from "../format/enums.js";
import type { ColumnMetadata } from "../format/structures.js";
import type { CopyOptions, StoredRows } from "../parquet.js";
import type { Leaf, SchemaNode } from "../schema/tree.js";
import { fileSchemaOf } from "../write/encoder.js";
import { oneAhead } from "./ahead.js";
import { explainFailure } from "./decode.js";
import { type FetchedRows, fetchRows } from "./fetch.js";
import { testableLeaf } from "./find.js";
import type { OpenedFile } from "./footer.js";
import { type Selection, sliceRuns } from "./selection.js";

/** Undefined unless the codec can copy every column. */
export function readStored(
  file: OpenedFile,
  selections: readonly Selection[],
  { columns, schema, compression, explain }: CopyOptions,
  codec: Codec,
): AsyncIterable<StoredRows> | undefined {
  if (!codec.copiesInto?.(compression)) return undefined;
  const targets = fileSchemaOf(schema).root.children;
  const leaves = columns.flatMap((column) => testableLeaf(file, column) ?? []);
  const isCopyable = (leaf: Leaf, index: number): boolean =>
    selections.every(({ rowGroup }) =>
      canCopy(leaf, file.footer.rowGroups[rowGroup].chunks[leaf.index].metadata, targets[index]),
    );
  if (leaves.length === 0 || leaves.length !== targets.length || !leaves.every(isCopyable)) return undefined;

  async function verify(rows: FetchedRows): Promise<void> {
    try {
      for await (const _ of codec.decode({
        ...rows,
        mostBatchRows: rows.rowCount,
        batchSize: Number.MAX_SAFE_INTEGER,
      }));
    } catch (error) {
      throw explain(await explainFailure(file.source, rows.chunks, error).catch((cause: unknown) => cause));
    }
  }
  async function* all(): AsyncGenerator<StoredRows, void> {
    try {
      for (const selection of selections)
        for await (const rows of fetchRows(file, selection, leaves, codec))
          yield storedRows(rows, rowBytesOf(rows), verify);
    } catch (error) {
      throw explain(error);
    }
  }
  return oneAhead(all());
}

function canCopy(source: Leaf, chunk: ColumnMetadata, target: SchemaNode): boolean {
  if (target.kind !== "leaf" || !sameType(source.type, target.type)) return false;
  if (source.nullable && !target.nullable && chunk.statistics?.nullCount !== 0) return false;
  if (source.type.kind === "decimal") return true;
  // A dictionary can hide the size of text, which must be known to keep a row group within memory.
  const hasKnownSize = source.element.type !== PHYSICAL.bytes || chunk.sizeStatistics?.unencodedBytes !== undefined;
  return source.element.type === target.element.type && hasKnownSize;
}

/** Pages that were fetched are held until their rows are encoded, so they count if they are larger than the rows. */
function rowBytesOf({ chunks, rowCount }: FetchedRows): number {
  const decoded = chunks.reduce((sum, { valueSize = 4 }) => sum + 4 + valueSize, 0);
  const fetched = chunks.flatMap(({ pages = [] }) => pages).reduce((sum, piece) => sum + piece.length, 0);
  return Math.max(decoded, fetched / rowCount);
}

function storedRows(rows: FetchedRows, rowBytes: number, verify: (rows: FetchedRows) => Promise<void>): StoredRows {
  const { path, chunks, rowCount: length } = rows;
  return {
    length,
    bytes: Math.ceil(length * rowBytes),
    strands: chunks.map((chunk) => ({ path, chunk, length })),
    slice(start, end) {
      // The chunks of a local file all have the same runs.
      const sliced = new Map<Uint32Array | undefined, Uint32Array>();
      const narrowed = chunks.map((chunk) => {
        const runs = sliced.get(chunk.runs) ?? sliceRuns(chunk.runs ?? Uint32Array.of(0, length), start, end);
        sliced.set(chunk.runs, runs);
        return { ...chunk, runs };
      });
      return storedRows({ path, chunks: narrowed, rowCount: end - start }, rowBytes, verify);
    },
    verify: () => verify(rows),
  };
}
