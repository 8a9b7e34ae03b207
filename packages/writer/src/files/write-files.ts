import { type Batch, field, TYPES } from "@silt/kernel/data";
import type { Action, AddFile, PartitionValues } from "@silt/kernel/read";
import { newArrangement, type WriteSpec } from "@silt/kernel/write";
import { mapConcurrently } from "@silt/reader";
import type { WriteHost } from "../host.js";
import { withBuckets } from "../spill/buckets.js";
import { writeArranged } from "./arrange.js";
import { BatchQueue, type Rows, rowCount } from "./batch-queue.js";
import { piecesByPartition } from "./partitions.js";
import { type Destination, ROW_GROUP_ROWS, writeFile } from "./write-file.js";

/** About how much smaller rows are in a file than in memory, for when no file has been written yet. */
const USUAL_COMPRESSION = 2.5;

/** The column that tells, in a change file, what happened to a row. */
export const CHANGE_TYPE = field("_change_type", TYPES.string);

/** Writes complete logical rows as files, within the spec's limits. Without `partitionValues`, rows may be of any partition. */
export async function writeFiles(
  host: WriteHost,
  to: Omit<Destination, "partitionValues"> & Partial<Destination>,
  batches: AsyncIterable<Batch>,
): Promise<AddFile[]> {
  const { table } = to.spec;
  if (to.partitionValues !== undefined || table.metadata.partitionColumns.length === 0) {
    return writePartition(host, { ...to, partitionValues: to.partitionValues ?? {} }, batches);
  }
  return withBuckets<string, AddFile[]>(host.memoryLimit / 8, async (buckets) => {
    const waiting = new Map<string, PartitionValues>();
    const seen = new Set<string>();
    const files: AddFile[][] = [];
    const writeWaiting = async (): Promise<void> => {
      const partitions = [...waiting];
      const isSmall = partitions.every(([key]) => buckets.size(key).bytes < host.memoryLimit / 256);
      const written = await mapConcurrently(partitions, isSmall ? 16 : 2, ([key, partitionValues]) =>
        writePartition(host, { ...to, partitionValues }, buckets.drain(key)),
      );
      files.push(written.flat());
      waiting.clear();
    };
    // While each partition's rows have come in one run, those that are done are written instead of being spilled.
    // If one of them comes again after all, it has two files.
    let isInOrder = true;
    let lastKey: string | undefined;
    for await (const { key, partitionValues, batch, isRun } of piecesByPartition(host, table, batches)) {
      isInOrder &&= isRun && (key === lastKey || !seen.has(key));
      if (isInOrder && key !== lastKey && buckets.isNearlyFull) await writeWaiting();
      lastKey = key;
      seen.add(key);
      waiting.set(key, partitionValues);
      await buckets.add(key, batch);
    }
    await writeWaiting();
    return files.flat();
  });
}

/** Writes new rows. If the table is clustered and they fill more than a file or a row group, they arrive clustered. */
export async function writeNewRows(
  host: WriteHost,
  spec: WriteSpec,
  batches: AsyncIterable<Batch>,
): Promise<AddFile[]> {
  const to = { spec, extra: [] };
  if (spec.clusteringColumns.length === 0) return writeFiles(host, to, batches);
  const { targetFileSize, maxRowsPerFile = Infinity } = spec;
  const queue = new BatchQueue(batches);
  try {
    const head = await queue.take(
      Math.min(ROW_GROUP_ROWS, maxRowsPerFile),
      Math.min(USUAL_COMPRESSION * targetFileSize, host.memoryLimit / 8),
    );
    const isLarge = (await queue.peek()) !== undefined;
    async function* all(): AsyncGenerator<Batch> {
      for (let run = head; rowCount(run) > 0; run = await queue.take(ROW_GROUP_ROWS, host.memoryLimit / 32)) yield* run;
    }
    if (!isLarge) return await writeFiles(host, to, all());
    const arrangement = newArrangement({ curve: "kd", keys: spec.clusteringColumns }, host.clock.uuid());
    const fileCount = ({ bytes }: { bytes: number }): number => Math.ceil(bytes / USUAL_COMPRESSION / targetFileSize);
    return (await writeArranged(host, { ...to, partitionValues: {} }, all(), arrangement, fileCount)).files;
  } finally {
    await queue.close();
  }
}

/** Writes rows that end with {@link CHANGE_TYPE} as change files. */
export async function writeChanges(host: WriteHost, spec: WriteSpec, batches: AsyncIterable<Batch>): Promise<Action[]> {
  const files = await writeFiles(
    host,
    { spec: { ...spec, maxRowsPerFile: undefined }, extra: [CHANGE_TYPE], isChangeData: true },
    batches,
  );
  return files.map(({ path, partitionValues, size }) => ({ cdc: { path, partitionValues, size, dataChange: false } }));
}

/** Writes rows of one partition as files, within the spec's limits. */
export async function writePartition(
  host: WriteHost,
  to: Destination,
  batches: AsyncIterable<Rows>,
): Promise<AddFile[]> {
  const queue = new BatchQueue(batches);
  const files: AddFile[] = [];
  try {
    while ((await queue.peek()) !== undefined) {
      files.push(await writeFile(host, to, queue, to.spec.maxRowsPerFile ?? Infinity, to.spec.targetFileSize));
    }
  } finally {
    await queue.close();
  }
  return files;
}
