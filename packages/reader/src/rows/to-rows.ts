import {
  asBigInt,
  type Batch,
  type Column,
  type Field,
  formatDate,
  formatDecimal,
  getBit,
  isAnyInterval,
  type ListColumn,
  type LongColumn,
  valueReader,
  valueToText,
  withLayout,
  wordsOf,
} from "@silt/kernel/data";
import { textReader } from "#text";
import { decodeVariant } from "../variant/decode.js";
import { objectReader, type Reader } from "./object-reader.js";
import { Timestamp } from "./timestamp.js";

/** Ten to this power still fits in 32 bits. */
const SMALL_SCALE = 9;

/** A batch as the objects that applications see. They share no memory with it. */
export function toRows(batch: Batch): Record<string, unknown>[] {
  const read = structReader(batch.schema.fields, batch.columns);
  const rows: Record<string, unknown>[] = [];
  for (let row = 0; row < batch.length; row++) rows.push(read(row));
  return rows;
}

function readerOf(column: Column): Reader {
  const read = presentReaderOf({ ...column, validity: null });
  const { validity } = column;
  return validity === null ? read : (row) => (getBit(validity, row) ? read(row) : null);
}

function presentReaderOf(column: Column): Reader {
  const { type } = column;
  if (isAnyInterval(type)) {
    const readAmount = valueReader(column);
    return (row) => valueToText(readAmount(row), type);
  }
  switch (type.kind) {
    case "void":
      return () => null;
    case "date":
      return dateReader(withLayout(column, "numbers").values);
    case "timestamp":
    case "timestamp_ntz": {
      const { values } = withLayout(column, "longs");
      return (row) => Timestamp.fromMicros(values[row]);
    }
    case "decimal":
      return decimalReader(withLayout(column, "longs"), type.scale);
    case "string":
      return textReader(withLayout(column, "bytes"));
    case "binary":
      return (row) => new Uint8Array(bytesAt(column, row));
    case "variant": {
      const [metadata, value] = withLayout(column, "struct").children;
      return (row) => decodeVariant(bytesAt(metadata, row), bytesAt(value, row));
    }
    case "array":
      return arrayReader(withLayout(column, "list"));
    case "map":
      return mapReader(withLayout(column, "list"));
    case "struct":
      return structReader(type.fields, withLayout(column, "struct").children);
    default:
      return valueReader(column);
  }
}

function bytesAt(column: Column, row: number): Uint8Array {
  const { values, offsets } = withLayout(column, "bytes");
  return values.subarray(offsets[row], offsets[row + 1]);
}

function decimalReader(column: LongColumn, scale: number): Reader {
  const readUnscaled = valueReader(column);
  const words = wordsOf(column.values);
  const unit = 10 ** scale;
  return (row) => {
    const low = words[4 * row];
    const isSmall = low >= 0 && (words[4 * row + 1] | words[4 * row + 2] | words[4 * row + 3]) === 0;
    if (!isSmall || scale === 0 || scale > SMALL_SCALE) return formatDecimal(asBigInt(readUnscaled(row)), scale);
    // Most amounts fit in 32 bits, and are printed without a bigint.
    return `${Math.floor(low / unit)}.${String(low % unit).padStart(scale, "0")}`;
  };
}

/** Dates repeat, so each is printed once. */
function dateReader(days: ArrayLike<number>): Reader {
  const printed = new Map<number, string>();
  return (row) => {
    let text = printed.get(days[row]);
    if (text === undefined) {
      text = formatDate(days[row]);
      printed.set(days[row], text);
    }
    return text;
  };
}

function arrayReader({ offsets, items }: ListColumn): Reader {
  const readItem = readerOf(items);
  return (row) => {
    const array: unknown[] = [];
    for (let item = offsets[row]; item < offsets[row + 1]; item++) array.push(readItem(item));
    return array;
  };
}

function mapReader({ offsets, items }: ListColumn): Reader {
  const [readKey, readValue] = withLayout(items, "struct").children.map(readerOf);
  return (row) => {
    const map = new Map<unknown, unknown>();
    for (let item = offsets[row]; item < offsets[row + 1]; item++) map.set(readKey(item), readValue(item));
    return map;
  };
}

function structReader(fields: readonly Field[], children: readonly Column[]): (row: number) => Record<string, unknown> {
  const names = fields.map(({ name }) => name);
  return objectReader(names, children.map(readerOf), children.at(0)?.length ?? 0);
}
