import {
  andBits,
  type Batch,
  type Bitmap,
  buildColumn,
  type Column,
  compareColumns,
  internalError,
  newBitmap,
  notBits,
  ORDER,
  orBits,
  RowIndex,
  rowComparator,
  setBit,
  setRows,
} from "@silt/kernel/data";
import { concatPositions, NO_POSITIONS, type Positions, type RowTest, type ValueSet } from "@silt/kernel/read";
import type { ChunkTest, Codec } from "../codec.js";
import type { ColumnPath, RowGroup } from "../parquet.js";
import { project } from "../schema/projection.js";
import { type Leaf, leavesOf, nodeAt } from "../schema/tree.js";
import { explainFailure, readSelections } from "./decode.js";
import { fetchWhole } from "./fetch.js";
import type { OpenedFile } from "./footer.js";
import { placeAmong, skipPages } from "./page-skipping.js";
import { rowsOfRuns, type Selection } from "./selection.js";

/** How many row groups are searched at once. */
const GROUPS_AT_ONCE = 4;

/** The points of each set as a column. Every file of a scan has the same ones. */
const pointColumns = new WeakMap<ValueSet["points"], Column>();

/** The same points, by their hashes. */
const pointIndexes = new WeakMap<Column, RowIndex>();

/** The leaf of a column whose stored values can be tested as they are. */
export function testableLeaf(file: OpenedFile, column: ColumnPath): Leaf | undefined {
  const node = nodeAt(file.root, column);
  if (node?.kind !== "leaf" || column.length > 1 || node.unsupported !== undefined) return undefined;
  return node.conversion === "none" && !file.calendar.affects(node) ? node : undefined;
}

/** The positions of those wanted rows that pass a test. */
export async function findRows(
  file: OpenedFile,
  rowGroups: readonly RowGroup[],
  selections: readonly Selection[],
  test: RowTest,
  codec: Codec,
): Promise<Positions> {
  const root = project(
    file.root,
    setsOf(test).map(({ column }) => column),
  );
  const leaves = leavesOf(root);
  const numbered = numberChunks(file, test, leaves);

  async function search(wanted: Selection): Promise<Uint32Array> {
    const selection = await skipPages(file, wanted, test);
    if (selection.rowCount === 0) return NO_POSITIONS;
    const { firstRow, rowCount } = rowGroups[selection.rowGroup];
    const whole = codec.find && (await fetchWhole(file, selection, leaves, codec));
    const found =
      whole &&
      (await codec.find?.({ ...whole, test: numbered, firstRow }).catch(async (error) => {
        throw await explainFailure(file.source, whole.chunks, error);
      }));
    whole?.loan?.end();
    if (found) return found;

    const candidates = rowsOfRuns(selection.runs ?? Uint32Array.of(0, rowCount));
    const parts: Uint32Array[] = [];
    let seen = 0;
    for await (const batch of readSelections(file, root, [selection], codec)) {
      parts.push(setRows(rowsPassing(numbered, batch), batch.length).map((row) => firstRow + candidates[seen + row]));
      seen += batch.length;
    }
    return concatPositions(parts);
  }

  const found: Uint32Array[] = [];
  for (let start = 0; start < selections.length; start += GROUPS_AT_ONCE)
    found.push(...(await Promise.all(selections.slice(start, start + GROUPS_AT_ONCE).map(search))));
  return concatPositions(found);
}

function setsOf(test: RowTest): ValueSet[] {
  if ("column" in test) return [test];
  return ("all" in test ? test.all : test.any).flatMap(setsOf);
}

function numberChunks(file: OpenedFile, test: RowTest, leaves: readonly Leaf[]): ChunkTest {
  if ("all" in test) return { all: test.all.map((part) => numberChunks(file, part, leaves)) };
  if ("any" in test) return { any: test.any.map((part) => numberChunks(file, part, leaves)) };
  const leaf = testableLeaf(file, test.column);
  if (leaf === undefined) throw internalError(`the column ${test.column.join(".")} cannot be tested as it is stored`);
  const points = pointColumns.get(test.points) ?? buildColumn(leaf.storedType, test.points);
  pointColumns.set(test.points, points);
  return { chunk: leaves.indexOf(leaf), points, accepts: test.accepts, acceptsNull: test.acceptsNull };
}

/** The portable twin of the addon's search: it tests decoded rows. */
function rowsPassing(test: ChunkTest, batch: Batch): Bitmap {
  if ("all" in test) return test.all.map((part) => rowsPassing(part, batch)).reduce(andBits);
  if ("any" in test) return test.any.map((part) => rowsPassing(part, batch)).reduce(orBits);
  const column = batch.columns[test.chunk];
  const passing = valuesPassing(column, test.points, test.accepts);
  if (column.validity === null) return passing;
  return test.acceptsNull ? orBits(passing, notBits(column.validity)) : andBits(passing, column.validity);
}

function valuesPassing(column: Column, points: Column, accepts: Uint8Array): Bitmap {
  if (points.length === 1)
    return compareColumns(
      column,
      points,
      accepts[0] * ORDER.less + accepts[1] * ORDER.equal + accepts[2] * ORDER.greater,
    );
  const isList =
    points.length > 0 && accepts.every((accepted, place) => (accepted !== accepts[0]) === (place % 2 === 1));
  if (isList) {
    const listed = valuesAmong(column, points);
    return accepts[0] === 0 ? listed : notBits(listed);
  }
  const compare = rowComparator(column, points);
  const passing = newBitmap(column.length);
  let row = 0;
  const compareWithPoint = (point: number): number => compare(row, point);
  for (; row < column.length; row++)
    if (accepts[placeAmong(points.length, compareWithPoint)] === 1) setBit(passing, row);
  return passing;
}

/** The rows whose value is one of some points, as for `IN`. */
function valuesAmong(column: Column, points: Column): Bitmap {
  const index = pointIndexes.get(points) ?? new RowIndex([points], points.length);
  pointIndexes.set(points, index);
  const among = newBitmap(column.length);
  for (const row of index.find([column], column.length).rows) setBit(among, row);
  return among;
}
