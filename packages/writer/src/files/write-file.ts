import { concatBytes, type Field, internalError } from "@silt/kernel/data";
import type { AddFile, ColumnBounds, PartitionValues } from "@silt/kernel/read";
import type { WriteSpec } from "@silt/kernel/write";
import { addOf, FileStatistics, fileFormat, newFileName } from "@silt/kernel/write";
import { deferred, shareThread } from "@silt/reader";
import type { WriteHost } from "../host.js";
import { type BatchQueue, isBatch, joinSmall, type Rows, rowCount, TINY_BYTES } from "./batch-queue.js";
import { FileSize } from "./file-size.js";

/** Small enough that lookups skip most of a file and that encoding needs little memory; large enough to compress well. */
export const ROW_GROUP_ROWS = 131_072;
const ROW_GROUP_BYTES = 32 * 1024 * 1024;
/** A file this small is handed to the store in one piece. */
const SMALL_FILE_BYTES = 256 * 1024;
/** So many characters and one more are sure to be in the bounds that the encoder gives. */
export const LONGEST_ENCODED_BOUND = 16_000;
/** A file this close to its target size is not given another, tiny row group. */
const FULL_ENOUGH = 0.9;

/** Where some files go, and what they hold besides the table's columns. */
export interface Destination {
  readonly spec: WriteSpec;
  readonly partitionValues: PartitionValues;
  /** Columns that the batches have after the table's own. */
  readonly extra: readonly Field[];
  readonly isChangeData?: boolean;
}

/** Writes the next rows of a queue, which has some, as one file of at most about `maxBytes`, and at most `maxRows`. */
export async function writeFile(
  host: WriteHost,
  to: Destination,
  queue: BatchQueue<Rows>,
  maxRows: number,
  maxBytes: number,
): Promise<AddFile> {
  const { table } = to.spec;
  const format = fileFormat(table, to.extra);
  const encoder = host.parquet.createEncoder(format.schema, format.options);
  const statistics = new FileStatistics(table, to.spec.clusteringColumns);
  const groupBytes = Math.min(ROW_GROUP_BYTES, host.memoryLimit / 16);
  const size = new FileSize();
  const encode = async (batches: readonly Rows[]): Promise<Uint8Array[]> => {
    const known = new Map<string, ColumnBounds>();
    const physical = batches.map((rows) => (isBatch(rows) ? format.toPhysical(rows) : rows));
    const pieces = await encoder.writeRowGroup(physical, (column, bounds) => {
      if (statistics.prefixLength <= LONGEST_ENCODED_BOUND) known.set(column, bounds);
    });
    await measure(host, statistics, batches, known);
    return pieces;
  };
  // A row group is started before the last one has ended, so that no core waits while that is uploaded.
  async function* pieces(): AsyncGenerator<Uint8Array> {
    let encoding: Promise<Uint8Array[]> | undefined;
    const encoded = async (): Promise<Uint8Array[]> => size.addEncoded((await encoding) ?? []);
    for (let rows = 0; rows < maxRows; ) {
      await shareThread(host);
      // Only a measured size ends a file.
      if (size.expected >= FULL_ENOUGH * maxBytes) {
        yield* await encoded();
        encoding = undefined;
        if (size.expected >= FULL_ENOUGH * maxBytes) break;
      }
      const room = size.rowBytesWithin(maxBytes);
      const group = await queue.take(Math.min(ROW_GROUP_ROWS, maxRows - rows), Math.min(groupBytes, room));
      if (group.length === 0) break;
      rows += rowCount(group);
      const next = deferred(encode(group.every(isBatch) ? [...joinSmall(group, TINY_BYTES)] : group));
      const previous = await encoded();
      encoding = next;
      size.addPending(group);
      yield* previous;
    }
    const last = [...(await encoded()), ...size.addEncoded(await encoder.finish())];
    yield* size.encoded <= SMALL_FILE_BYTES ? [concatBytes(last)] : last;
  }
  const target = { ...to, table };
  const name = newFileName(target, host.clock.uuid());
  await host.store.upload(`${table.root}/${name}`, pieces());
  return addOf(name, target, { size: size.encoded, modificationTime: host.clock.now(), stats: statistics.serialize() });
}

/** Adds some logical rows to a file's statistics. The bounds of some top-level columns may be `known`, by physical name. */
export async function measure(
  host: WriteHost,
  statistics: FileStatistics,
  batches: readonly Rows[],
  known: ReadonlyMap<string, ColumnBounds> = new Map(),
): Promise<void> {
  const bounds = statistics.columns.map(({ path }) => known.get(path[0]));
  let measured: readonly ColumnBounds[] = [];
  if (bounds.includes(undefined)) {
    if (!batches.every(isBatch)) throw internalError("the bounds of rows that were copied are not known");
    const unknown = statistics.piecesOf(batches).map((pieces, index) => (bounds[index] ? [] : pieces));
    measured = await host.hotPaths.statistics(unknown);
  }
  statistics.add(
    rowCount(batches),
    bounds.map((found, index) => found ?? measured[index]),
  );
}
