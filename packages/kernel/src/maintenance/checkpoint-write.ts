import { actionColumn } from "../actions/action-columns.js";
import { ACTION_TYPES, type ActionKind } from "../actions/action-schema.js";
import type { Action } from "../actions/actions.js";
import { baseName } from "../actions/locations.js";
import { countBits, newBitmap, setRows } from "../columns/bitmap.js";
import { constantColumn } from "../columns/build.js";
import type { Batch, Column } from "../columns/column.js";
import { concatColumns } from "../columns/concat.js";
import { valueReader } from "../columns/read.js";
import { checkWritable, supportsFeature } from "../features/protocol.js";
import { stringifyJson } from "../json/json.js";
import { readCheckpointHint } from "../log/listing.js";
import { logFolder, logLocation } from "../log/names.js";
import { publishCommits } from "../log/publish.js";
import { type Compression, property } from "../metadata/properties.js";
import { ask, type FileInfo, later, type Operation } from "../requests/requests.js";
import { askToStream } from "../requests/streamed.js";
import { field, type StructType, structType } from "../schema/types.js";
import { liveTransactions } from "../snapshot/app-versions.js";
import { Chunk, type FileKind } from "../snapshot/chunk.js";
import type { FileSet, Selection } from "../snapshot/file-set.js";
import { loadFiles, loadTombstones } from "../snapshot/load-files.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { encodeUtf8 } from "../values/utf8.js";
import { checkpointAdds, checkpointRemoves } from "./checkpoint-columns.js";

const ROW_GROUP_ROWS = 65_536;
const ROW_GROUPS_PER_SIDECAR = 4;

/** One row group: for each kind of action that it has, a column. */
type RowGroup = Partial<Record<ActionKind, Column>>;

/** Makes a row group when it is due. Its operation is not kept either, since a finished generator holds on to its variables. */
type MakeRowGroup = () => Operation<RowGroup>;

/** Writes a checkpoint of a snapshot, unless it has one. It gives the snapshot, now resting on that checkpoint. */
export function* writeCheckpoint(snapshot: Snapshot): Operation<Snapshot> {
  checkWritable(snapshot.protocol);
  const { root, version, protocol, metadata } = snapshot;
  if (snapshot.segment.checkpoint?.version === version) return snapshot;
  // Only a published version may have a checkpoint.
  if (snapshot.hasCatalog) yield* publishCommits(root, version);
  const now = yield* ask({ kind: "now" });
  const files = yield* loadFiles(snapshot);
  const tombstones = yield* unexpired(
    yield* loadTombstones(snapshot),
    now - property(metadata, "delta.deletedFileRetentionDuration"),
  );
  const noAdds = { chunk: new Chunk("add", actionColumn("add", [])), rows: newBitmap(0) };
  const noRemoves = { chunk: new Chunk("remove", actionColumn("remove", [])), rows: newBitmap(0) };
  const addType = (yield* checkpointAdds(snapshot, noAdds)).type;
  const removeType = checkpointRemoves(noRemoves).type;
  const fileFields = [field("add", addType), field("remove", removeType)];
  const addGroup = (selections: readonly Selection[]): MakeRowGroup =>
    function* () {
      const columns: Column[] = [];
      for (const selection of selections) columns.push(yield* checkpointAdds(snapshot, selection));
      return { add: concatColumns(addType, columns) };
    };
  const removeGroup =
    (selections: readonly Selection<"remove">[]): MakeRowGroup =>
    () =>
      later(() => ({ remove: concatColumns(removeType, selections.map(checkpointRemoves)) }));
  const fileGroups = [...regroup(files).map(addGroup), ...regroup(tombstones).map(removeGroup)];

  const isV2 = supportsFeature(protocol, "v2Checkpoint") && property(metadata, "delta.checkpointPolicy") === "v2";
  const sidecars = isV2 ? yield* writeSidecars(snapshot, structType(fileFields), fileGroups) : [];
  const actions: Action[] = [
    ...(isV2 ? [{ checkpointMetadata: { version } }] : []),
    { protocol },
    { metaData: metadata },
    ...liveTransactions(snapshot, now).map((txn) => ({ txn })),
    ...[...snapshot.domains.values()].map((domainMetadata) => ({ domainMetadata })),
    ...sidecars.map(({ location, size, modificationTime }) => ({
      sidecar: { path: baseName(location), sizeInBytes: size, modificationTime },
    })),
  ];
  const kinds = [
    "txn",
    "metaData",
    "protocol",
    "domainMetadata",
    ...(isV2 ? (["checkpointMetadata", "sidecar"] as const) : []),
  ] as const;
  const head: RowGroup = Object.fromEntries(
    kinds.map((kind) => [
      kind,
      actionColumn(
        kind,
        actions.map((action) => action[kind]),
      ),
    ]),
  );
  const schema = structType([...fileFields, ...kinds.map((kind) => field(kind, ACTION_TYPES[kind]))]);
  // A V2 checkpoint takes the classic name too, so that older readers find it and learn that they cannot read it.
  const file = yield* writeParquet(snapshot, logLocation(root, version, "checkpoint.parquet"), schema, [
    () => later(() => head),
    ...(isV2 ? [] : fileGroups),
  ]);
  if (file === undefined) return snapshot;

  const size = actions.length + files.count + tombstones.count;
  yield* writeHint(root, {
    version,
    size,
    sizeInBytes: [file, ...sidecars].reduce((sum, part) => sum + part.size, 0),
    numOfAddFiles: files.count,
  });
  snapshot.loaded.remove = { set: tombstones, pending: [] };
  return snapshot.withSegment({ checkpoint: { version, actions, parts: isV2 ? sidecars : [file] } });
}

/** The tombstones of files that were removed after a time. */
export function unexpired(tombstones: FileSet<"remove">, expiry: number): Operation<FileSet<"remove">> {
  return tombstones.filter(({ chunk, rows }) => {
    const times = chunk.member("deletionTimestamp");
    const readTime = times && valueReader(times);
    return setRows(rows, chunk.length).filter((row) => Number(readTime?.(row) ?? 0) > expiry);
  });
}

/** Joins small chunks, so that a checkpoint does not have a row group for every few commits. */
function regroup<Kind extends FileKind>({ selections }: FileSet<Kind>): Selection<Kind>[][] {
  const groups: Selection<Kind>[][] = [];
  let rows = Infinity;
  for (const selection of selections) {
    const count = countBits(selection.rows, selection.chunk.length);
    if (rows + count > ROW_GROUP_ROWS) {
      groups.push([]);
      rows = 0;
    }
    groups[groups.length - 1].push(selection);
    rows += count;
  }
  return groups;
}

function* writeSidecars(
  snapshot: Snapshot,
  schema: StructType,
  groups: readonly MakeRowGroup[],
): Operation<FileInfo[]> {
  const sidecars: FileInfo[] = [];
  for (let start = 0; start < groups.length; start += ROW_GROUPS_PER_SIDECAR) {
    const location = `${logFolder(snapshot.root)}/_sidecars/${yield* ask({ kind: "uuid" })}.parquet`;
    const batches: Batch[] = [];
    for (const group of groups.slice(start, start + ROW_GROUPS_PER_SIDECAR))
      batches.push(yield* batchOf(schema, group));
    const bytes = yield* ask({ kind: "encodeParquet", schema, batches, compression: compressionOf(snapshot) });
    yield* ask({ kind: "put", location, bytes, ifAbsent: false });
    sidecars.push({ location, size: bytes.length, modificationTime: yield* ask({ kind: "now" }) });
  }
  return sidecars;
}

/** Undefined if the name was taken. A checkpoint is never written over, since others may be reading it in parts. */
function* writeParquet(
  snapshot: Snapshot,
  location: string,
  schema: StructType,
  groups: readonly MakeRowGroup[],
): Operation<FileInfo | undefined> {
  function* rowGroups(): Generator<Operation<Batch>> {
    for (const group of groups) yield batchOf(schema, group);
  }
  const size = yield* askToStream({
    kind: "putParquet",
    location,
    schema,
    rowGroups: rowGroups(),
    compression: compressionOf(snapshot),
  });
  return size === null ? undefined : { location, size, modificationTime: yield* ask({ kind: "now" }) };
}

/** A row group, with nulls for the kinds of action that it lacks. */
function* batchOf(schema: StructType, make: MakeRowGroup): Operation<Batch> {
  const group = yield* make();
  const { length } = Object.values(group)[0];
  const columns = schema.fields.map(
    ({ name, type }) => group[name as ActionKind] ?? constantColumn(type, null, length),
  );
  return { schema, length, columns };
}

function compressionOf({ metadata }: Snapshot): Compression {
  return property(metadata, "delta.parquet.compression.codec");
}

function* writeHint(root: string, hint: { version: number } & Record<string, number>): Operation<void> {
  if (((yield* readCheckpointHint(root)) ?? -1) > hint.version) return;
  const bytes = encodeUtf8(`${stringifyJson(hint)}\n`);
  yield* ask({ kind: "put", location: `${logFolder(root)}/_last_checkpoint`, bytes, ifAbsent: false });
}
