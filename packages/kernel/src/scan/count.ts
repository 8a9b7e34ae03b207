import { bitmapOf, setRows } from "../columns/bitmap.js";
import { columnAt, isValid, structAsBatch, withLayout } from "../columns/column.js";
import { valueReader } from "../columns/read.js";
import type { Bound } from "../expressions/expression.js";
import type { TableState } from "../metadata/table-state.js";
import { pauseAfter } from "../requests/pauses.js";
import { type Operation, together } from "../requests/requests.js";
import { isPartitionOnly, setInPartitions } from "../skipping/prune.js";
import type { Chunk } from "../snapshot/chunk.js";
import { FileSet, type Selection } from "../snapshot/file-set.js";
import { loadStatistics } from "../snapshot/load-statistics.js";
import { NUM_RECORDS } from "../statistics/parse.js";

/** The statistics of this many chunks are read side by side. */
const CHUNKS_AT_ONCE = 3;

/** Counts the rows that meet a condition in those files of which the log tells that, and gives the other files. */
export function* countInLog(
  table: TableState,
  files: FileSet,
  condition: Bound,
): Operation<{ counted: number; others: FileSet }> {
  if (!isPartitionOnly(table, condition)) return { counted: 0, others: files };
  let counted = 0;
  const others: Selection[] = [];
  const { selections } = yield* setInPartitions(table, files, condition);
  for (let first = 0; first < selections.length; first += CHUNKS_AT_ONCE)
    yield* together(
      selections.slice(first, first + CHUNKS_AT_ONCE).map(({ chunk }) => loadStatistics(chunk, [NUM_RECORDS])),
    );
  for (const { chunk, rows } of selections) {
    const [counts] = yield* loadStatistics(chunk, [NUM_RECORDS]);
    const { values } = withLayout(counts, "numbers");
    const deletedIn = deletedRowsReader(chunk);
    const unknown: number[] = [];
    for (const row of setRows(rows, chunk.length)) {
      if (isValid(counts, row)) counted += values[row] - deletedIn(row);
      else unknown.push(row);
    }
    if (unknown.length > 0) others.push({ chunk, rows: bitmapOf(unknown, chunk.length) });
    yield* pauseAfter(chunk.length);
  }
  return { counted, others: new FileSet("add", others) };
}

function deletedRowsReader(chunk: Chunk<"add">): (row: number) => number {
  const vectors = chunk.member("deletionVector");
  const cardinalities = vectors?.type.kind === "struct" ? columnAt(structAsBatch(vectors), ["cardinality"]) : undefined;
  if (vectors === undefined || cardinalities === undefined) return () => 0;
  const read = valueReader(cardinalities);
  return (row) => (isValid(vectors, row) ? Number(read(row)) : 0);
}
