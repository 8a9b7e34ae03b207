import type { Batch } from "@silt/kernel/data";
import { TRUE } from "@silt/kernel/expressions";
import { type AddFile, type Output, recordCountOf, removalOf, type ScanTask } from "@silt/kernel/read";
import { bytesOfFiles, type RewriteTask, type RowMove, type TaskResult } from "@silt/kernel/write";
import { candidateRows, DataFile, inOrder, readTask, readTasks } from "@silt/reader";
import { type Arranged, writeArranged } from "../files/arrange.js";
import type { Rows } from "../files/batch-queue.js";
import { writeFiles, writePartition } from "../files/write-files.js";
import type { WriteHost } from "../host.js";
import { carrying, storedRowsOf } from "./copy.js";

/** Smaller files are read sooner together, as batches, than they are copied one by one. */
const LEAST_COPIED_BYTES = 512 * 1024;

/** Hears that a file has been read, and how many rows it stores. */
type OnFileDone = (task: ScanTask, storedRows: number) => void;

/** Writes the live rows of some files anew, and says where each row went if that is known. */
export async function runRewrite(host: WriteHost, task: RewriteTask, onFileDone?: () => void): Promise<TaskResult> {
  const { spec, files, arrangement, source = spec.table } = task;
  const { outputs, extra } = carrying(source);
  const physicalRows = new Map<string, number>();
  const onDone: OnFileDone = ({ file }, storedRows) => {
    physicalRows.set(file.path, storedRows);
    onFileDone?.();
  };
  // Under another mapping, partition values are kept under other names, and so are taken from the rows.
  const partitionValues = task.source === undefined ? files[0].partitionValues : undefined;
  let written: Arranged;
  if (arrangement === undefined) {
    const roomy = { ...spec, targetFileSize: Math.max(spec.targetFileSize, 2 * bytesOfFiles(files)) };
    const to = { spec: roomy, extra };
    const copies = await (partitionValues === undefined
      ? writeFiles(host, to, liveRows(host, task, outputs, onDone))
      : writePartition(host, { ...to, partitionValues }, copiedRows(host, task, outputs, onDone)));
    written = { files: copies.map((file) => keepingPlace(file, files)) };
  } else {
    const to = { spec, partitionValues: partitionValues ?? {}, extra };
    const fileCount = (): number => Math.ceil(bytesOfFiles(files) / spec.targetFileSize);
    written = await writeArranged(host, to, liveRows(host, task, outputs, onDone), arrangement, fileCount);
  }
  const move: RowMove = {
    from: files.map(({ path, deletionVector }) => ({ path, rows: physicalRows.get(path) ?? 0, deletionVector })),
    to: written.files.map((file) => ({ path: file.path, rows: recordCountOf(file) ?? 0 })),
    order: written.order,
  };
  const isMoveKnown = arrangement === undefined || written.order !== undefined;
  return { ...rewriteResult(task, written.files), moves: isMoveKnown ? [move] : [] };
}

/** Some outputs of the live rows of a task's files, in order. */
export function liveRows(
  host: WriteHost,
  { spec, files, source = spec.table }: RewriteTask,
  outputs: readonly Output[],
  onFileDone?: OnFileDone,
): AsyncGenerator<Batch> {
  const tasks = files.map((file) => ({ table: source, file, outputs, filter: TRUE }));
  return readTasks(host, tasks, onFileDone);
}

/** The same rows, for files of the same partition. They are not decoded, if that can be avoided. */
function copiedRows(
  host: WriteHost,
  task: RewriteTask,
  outputs: readonly Output[],
  onFileDone: OnFileDone,
): AsyncGenerator<Rows> {
  const { spec, files } = task;
  if (bytesOfFiles(files) < LEAST_COPIED_BYTES * files.length) return liveRows(host, task, outputs, onFileDone);
  async function* rowsOf(add: AddFile, turn: Promise<void>): AsyncGenerator<Rows> {
    const scan = { table: spec.table, file: add, outputs, filter: TRUE };
    const file = await DataFile.open(host, spec.table, add);
    yield* storedRowsOf(file, await candidateRows(file, TRUE)) ?? readTask(host, scan, turn);
    onFileDone(scan, file.parquet.rowCount);
  }
  return inOrder(files, () => 1 / 2, rowsOf);
}

/** The result of putting some new files in place of a task's. */
export function rewriteResult({ spec, files }: RewriteTask, written: readonly AddFile[]): TaskResult {
  return {
    actions: [
      ...files.map((file) => ({ remove: removalOf(file, spec.now, false) })),
      ...written.map((file) => ({ add: { ...file, dataChange: false } })),
    ],
    counts: { copied: written.reduce((sum, file) => sum + (recordCountOf(file) ?? 0), 0) },
  };
}

/** One file that is written anew in its own order is still where it was in its layout. */
function keepingPlace(file: AddFile, from: readonly AddFile[]): AddFile {
  const tags = Object.entries(from[0].tags ?? {}).filter(([name]) => name.startsWith("ZCUBE_"));
  return from.length > 1 || tags.length === 0
    ? file
    : { ...file, tags: { ...file.tags, ...Object.fromEntries(tags) }, clusteringProvider: from[0].clusteringProvider };
}
