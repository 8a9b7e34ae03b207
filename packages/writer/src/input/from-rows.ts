import {
  type Batch,
  closestName,
  DeltaError,
  type Field,
  type StructType,
  structType,
  typeToSql,
  type Zone,
} from "@silt/kernel/data";
import { defaultOf, generationOf, identityOf } from "@silt/kernel/read";
import { describeValue, isRecord } from "@silt/options";
import { fromValues } from "./from-values.js";
import { BATCH_BYTES, sizeOfValue } from "./row-size.js";
import { fieldFinder, Misfit, valueConverter } from "./row-values.js";

/** Few enough that they stay in the processor's cache, and that converting them does not hold up the event loop. */
const ROWS_AT_ONCE = 2048;

/** What some rows give for each column. Undefined stands for a key that is absent. */
type Given = readonly unknown[][];

/**
 * JavaScript rows as batches with some of a schema's columns. A key that is absent or undefined is null, except in a
 * column that the table fills in: that column is then left out, so rows that differ in this go in different batches.
 * `firstRow` is how many rows came before, for errors.
 */
export function* fromRows(
  rows: readonly unknown[],
  schema: StructType,
  firstRow: number,
  zone?: Zone,
): Generator<Batch> {
  const { fields } = schema;
  const converters = fields.map(({ type }) => valueConverter(type, zone));
  const filled = fields.flatMap((field, index) => (isFilledIn(field) ? [index] : []));
  for (let done = 0; done < rows.length; done += ROWS_AT_ONCE) {
    const some = rows.slice(done, done + ROWS_AT_ONCE);
    const given = takeApart(some, schema, firstRow + done);
    for (const { start, end, leftOut } of batchRuns(given, rowSizes(given, some.length), filled)) {
      const rowsBefore = firstRow + done + start;
      const columns = fields.flatMap(({ name, type }, index) => {
        if (leftOut.includes(index)) return [];
        const values = end - start === some.length ? given[index] : given[index].slice(start, end);
        return fromValues(type, values, (row) => {
          try {
            return converters[index](values[row]);
          } catch (error) {
            throw error instanceof Misfit ? refusal(error, name, schema, rowsBefore + row) : error;
          }
        });
      });
      const kept = leftOut.length === 0 ? schema : structType(fields.filter((_, index) => !leftOut.includes(index)));
      yield { schema: kept, length: end - start, columns };
    }
  }
}

/** The runs of rows that fit in a batch, and leave out the same ones of the `filled` columns. */
function* batchRuns(
  given: Given,
  sizes: Float64Array,
  filled: readonly number[],
): Generator<{ start: number; end: number; leftOut: number[] }> {
  const isLeftOut = (column: number, row: number): boolean => given[column][row] === undefined;
  const isAlike = (a: number, b: number): boolean => filled.every((i) => isLeftOut(i, a) === isLeftOut(i, b));
  for (let start = 0, end = 1; start < sizes.length; start = end++) {
    let bytes = sizes[start];
    while (end < sizes.length && bytes < BATCH_BYTES && (filled.length === 0 || isAlike(start, end)))
      bytes += sizes[end++];
    yield { start, end, leftOut: filled.filter((index) => isLeftOut(index, start)) };
  }
}

/** Values lie all over the heap. In a loop as short as this, the processor fetches many of them at once. */
function rowSizes(given: Given, length: number): Float64Array {
  const sizes = new Float64Array(length);
  for (const values of given) for (let row = 0; row < length; row++) sizes[row] += sizeOfValue(values[row]);
  return sizes;
}

function takeApart(rows: readonly unknown[], schema: StructType, firstRow: number): Given {
  const misfit = rows.findIndex((row) => !isRecord(row));
  if (misfit >= 0) throw refusal(new Misfit(rows[misfit], schema), "(the whole row)", schema, firstRow + misfit);
  const columns = schema.fields.map(() => new Array<unknown>(rows.length).fill(undefined));
  const indexOf = fieldFinder(schema);
  // Most rows have the keys of the row before, in the same order.
  const lastKeys: string[] = [];
  const lastIndexes: number[] = [];
  for (let row = 0; row < rows.length; row++) {
    const record = rows[row] as Record<string, unknown>;
    let position = 0;
    for (const key in record) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 drops just this form of the test from a for-in loop.
      if (!Object.prototype.hasOwnProperty.call(record, key)) continue;
      if (lastKeys[position] !== key) [lastKeys[position], lastIndexes[position]] = [key, indexOf(key)];
      const index = lastIndexes[position++];
      const value = record[key];
      if (value === undefined) continue;
      if (index < 0 || columns[index][row] !== undefined)
        throw refusal(new Misfit(value, undefined), key, schema, firstRow + row);
      columns[index][row] = value;
    }
  }
  return columns;
}

function isFilledIn(field: Field): boolean {
  return (generationOf(field) ?? defaultOf(field) ?? identityOf(field)) !== undefined;
}

function refusal({ path, value, type }: Misfit, key: string, schema: StructType, index: number): DeltaError {
  const column = [key, ...path].join(".");
  const row = index + 1;
  if (type !== undefined)
    return new DeltaError("INVALID_VALUE", { column, row, value: describeValue(value), type: typeToSql(type) });
  const meant =
    path.length === 0
      ? closestName(
          key,
          schema.fields.map(({ name }) => name),
        )
      : undefined;
  const where = meant?.toLowerCase() === key.toLowerCase() ? "twice, as names ignore case" : "but not in the table";
  const hint = meant === undefined || where.startsWith("twice") ? "" : ` (did you mean "${meant}"?)`;
  return new DeltaError("SCHEMA_MISMATCH", { differences: [`+ ${column} is in row ${row} ${where}${hint}`] });
}
