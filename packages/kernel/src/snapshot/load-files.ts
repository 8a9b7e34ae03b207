import { ACTION_TYPES } from "../actions/action-schema.js";
import { type Bitmap, bothValid, countBits, getBit, newBitmap, setRows } from "../columns/bitmap.js";
import { type Batch, columnAt, structAsBatch, wordsOf } from "../columns/column.js";
import { valueReader } from "../columns/read.js";
import { type Totals, verifyChecksum } from "../log/checksum.js";
import { ask, type FileInfo, type Operation, together } from "../requests/requests.js";
import { withStatistics } from "../statistics/from-struct.js";
import { Chunk, type FileKind } from "./chunk.js";
import { FileSet, type Selection } from "./file-set.js";
import type { LoadedFiles, Snapshot } from "./snapshot.js";

/** Statistics are most of a checkpoint. Past this size they stay in the file until a predicate needs them. */
const LARGE_CHECKPOINT_BYTES = 2 * 1024 * 1024;

/** The files of a snapshot. They are loaded once, and checked against the version's checksum if it has one. */
export function* loadFiles(snapshot: Snapshot): Operation<FileSet> {
  const isFirst = snapshot.loaded.add?.pending.length !== 0;
  const files = yield* replay(snapshot, "add");
  if (isFirst && snapshot.segment.checksum !== undefined) verifyChecksum(snapshot.segment.checksum, totalsOf(files));
  snapshot.loaded.add = { set: files, pending: [] };
  return files;
}

/** The removed files that the log still remembers. Only checkpoints and erasing need them. */
export function* loadTombstones(snapshot: Snapshot): Operation<FileSet<"remove">> {
  const tombstones = yield* replay(snapshot, "remove");
  snapshot.loaded.remove = { set: tombstones, pending: [] };
  return tombstones;
}

/** The totals of a set of files. */
export function totalsOf(files: FileSet): Required<Totals> {
  let tableSizeBytes = 0;
  let numDeletedRecordsOpt = 0;
  let numDeletionVectorsOpt = 0;
  for (const { chunk, rows } of files.selections) {
    const size = chunk.member("size");
    tableSizeBytes +=
      size?.layout === "longs"
        ? sumOfLongs(wordsOf(size.values), rows, chunk.length)
        : setRows(rows, chunk.length).reduce((sum, row) => sum + chunk.at(row).size, 0);
    const vectors = chunk.member("deletionVector");
    if (vectors?.type.kind !== "struct") continue;
    const cardinalities = columnAt(structAsBatch(vectors), ["cardinality"]);
    const cardinalityAt = cardinalities && valueReader(cardinalities);
    for (const row of setRows(bothValid(rows, vectors.validity) ?? rows, chunk.length)) {
      numDeletedRecordsOpt += Number(cardinalityAt?.(row));
      numDeletionVectorsOpt++;
    }
  }
  return { numFiles: files.count, tableSizeBytes, numDeletedRecordsOpt, numDeletionVectorsOpt };
}

/** The sum of some rows of a column of longs, each of which is two words. */
function sumOfLongs(words: Int32Array, rows: Bitmap, length: number): number {
  let [low, high] = [0, 0];
  for (let row = 0; row < length; row++) {
    if (!getBit(rows, row)) continue;
    low += words[2 * row] >>> 0;
    high += words[2 * row + 1];
  }
  return low + high * 2 ** 32;
}

function* replay<Kind extends FileKind>(snapshot: Snapshot, kind: Kind): Operation<FileSet<Kind>> {
  const loaded: LoadedFiles[Kind] = snapshot.loaded[kind];
  if (loaded !== undefined) return yield* loaded.set.apply(loaded.pending);
  const { checkpoint, tail } = snapshot.segment;
  const set = yield* readCheckpointFiles(snapshot, kind);
  return yield* set.apply([{ actions: checkpoint?.actions ?? [] }, ...tail]);
}

/** The file actions of one kind that a snapshot's checkpoint keeps in Parquet. */
export function* readCheckpointFiles<Kind extends FileKind>(
  { segment }: Snapshot,
  kind: Kind,
): Operation<FileSet<Kind>> {
  const parts = segment.checkpoint?.parts ?? [];
  const isLarge = parts.reduce((bytes, part) => bytes + part.size, 0) > LARGE_CHECKPOINT_BYTES;
  const selections = yield* together(parts.map((part) => readPart(part, kind, kind === "add" && !isLarge)));
  return new FileSet(kind, selections.flat());
}

function* readPart<Kind extends FileKind>(
  file: FileInfo,
  kind: Kind,
  hasStatistics: boolean,
): Operation<Selection<Kind>[]> {
  const members = ACTION_TYPES[kind].fields.map(({ name }) => name).filter((name) => name !== "stats");
  const columns = [...members, ...(hasStatistics ? ["stats", "stats_parsed"] : [])].map((name) => [kind, name]);
  const batches = yield* ask({ kind: "readParquet", location: file.location, size: file.size, columns });
  let nextRow = 0;
  return batches.flatMap((batch: Batch) => {
    const firstRow = nextRow;
    nextRow += batch.length;
    const actions = columnAt(batch, [kind]);
    const rows = actions?.validity ?? newBitmap(batch.length, true);
    if (actions === undefined || countBits(rows, batch.length) === 0) return [];
    return [
      {
        chunk: new Chunk(kind, hasStatistics ? withStatistics(actions) : actions, { file, firstRow, hasStatistics }),
        rows,
      },
    ];
  });
}
