import { DeltaError } from "@silt/kernel/data";
import { NO_POSITIONS, type Positions, positionsBetween } from "@silt/kernel/read";
import type { ReadOptions, RowGroup } from "../parquet.js";

/** The rows wanted from one row group. */
export interface Selection {
  readonly rowGroup: number;
  /** How many rows are wanted; at least one. */
  readonly rowCount: number;
  /** The start and end in the row group of each run of wanted rows, unless all are wanted. */
  readonly runs?: Uint32Array;
}

/** Refuses indexes that are not in rising order, or not below a count. */
export function checkIndexes(option: string, indexes: ArrayLike<number>, count: number): void {
  let previous = -1;
  for (let i = 0; i < indexes.length; i++) {
    const index = indexes[i];
    if (!(index > previous && index < count && Number.isInteger(index))) {
      throw new DeltaError("INVALID_OPTION", {
        option,
        problem: `must rise and stay below ${count}, but has ${index}`,
      });
    }
    previous = index;
  }
}

/** The row groups that have wanted rows. */
export function selectRows(rowGroups: readonly RowGroup[], options: ReadOptions): Selection[] {
  const { rowGroups: indexes = rowGroups.map((_, index) => index), rows, except = NO_POSITIONS } = options;
  const last = rowGroups.at(-1);
  checkIndexes("rowGroups", indexes, rowGroups.length);
  checkIndexes(rows ? "rows" : "except", rows ?? except, last === undefined ? 0 : last.firstRow + last.rowCount);
  const selections = indexes.map((rowGroup): Selection => {
    const { firstRow, rowCount } = rowGroups[rowGroup];
    const listed = positionsBetween(rows ?? except, firstRow, firstRow + rowCount);
    const wanted = rows ? listed.length : rowCount - listed.length;
    if (wanted === rowCount) return { rowGroup, rowCount };
    let runs: Uint32Array | undefined;
    return {
      rowGroup,
      rowCount: wanted,
      // Finding them for all the row groups of a large file at once would hold the thread.
      get runs() {
        runs ??= rows ? runsOf(listed, firstRow) : gapsBetween(runsOf(listed, firstRow), rowCount);
        return runs;
      },
    };
  });
  return selections.filter((selection) => selection.rowCount > 0);
}

function runsOf(rows: Positions, firstRow: number): Uint32Array {
  const runs = new Uint32Array(2 * rows.length);
  let count = 0;
  for (let start = 0, end = 1; start < rows.length; start = end++) {
    while (end < rows.length && rows[end] === rows[end - 1] + 1) end++;
    runs[count++] = rows[start] - firstRow;
    runs[count++] = rows[end - 1] + 1 - firstRow;
  }
  return runs.subarray(0, count);
}

/** Where one run ends a gap starts. Only the first and the last gap can be empty. */
function gapsBetween(runs: Uint32Array, rowCount: number): Uint32Array {
  const gaps = new Uint32Array(runs.length + 2);
  gaps.set(runs, 1);
  gaps[runs.length + 1] = rowCount;
  return gaps.subarray(runs[0] === 0 ? 2 : 0, runs.at(-1) === rowCount ? -2 : undefined);
}

/** The rows that are in both of two lists of runs, as runs. */
export function intersectRuns(left: Uint32Array, right: Uint32Array): Uint32Array {
  const shared: number[] = [];
  for (let i = 0, j = 0; i < left.length && j < right.length; ) {
    const [start, end] = [Math.max(left[i], right[j]), Math.min(left[i + 1], right[j + 1])];
    if (start < end) shared.push(start, end);
    if (left[i + 1] === end) i += 2;
    else j += 2;
  }
  return Uint32Array.from(shared);
}

/** How many rows some runs have. */
export function rowsInRuns(runs: Uint32Array): number {
  return runs.reduce((count, bound, index) => count + (index % 2 === 0 ? -bound : bound), 0);
}

/** The runs that are left of some when only their rows from the `start`th to the `end`th are kept. */
export function sliceRuns(runs: Uint32Array, start: number, end: number): Uint32Array {
  const kept: number[] = [];
  for (let run = 0, passed = 0; run < runs.length && passed < end; run += 2) {
    const length = runs[run + 1] - runs[run];
    const [from, to] = [Math.max(0, start - passed), Math.min(length, end - passed)];
    if (from < to) kept.push(runs[run] + from, runs[run] + to);
    passed += length;
  }
  return Uint32Array.from(kept);
}

/** Each row of some runs. */
export function rowsOfRuns(runs: Uint32Array): Uint32Array {
  const rows = new Uint32Array(rowsInRuns(runs));
  let next = 0;
  for (let run = 0; run < runs.length; run += 2) {
    for (let row = runs[run]; row < runs[run + 1]; row++) rows[next++] = row;
  }
  return rows;
}
