// A value in the form that is usual for its type goes straight into the column's buffers, and any other through a converter.
import { Buffer } from "node:buffer";
import {
  asBigInt,
  buildColumn,
  type Column,
  checkLimit,
  type DataType,
  type DecimalType,
  LIMITS,
  NUMBER_ARRAYS,
  type NumberColumn,
  newBitmap,
  setBit,
  type Value,
  wordsOf,
} from "@silt/kernel/data";

/** Up to this length, ASCII text is copied faster in JavaScript than by a native call. */
const SHORT_TEXT = 40;
/** A number holds any so many digits exactly. */
const EXACT_DIGITS = 15;
const [LEAST_LONG, GREATEST_LONG] = [-(2n ** 63n), 2n ** 63n - 1n];
const CODE_OF_ZERO = 48;
const CODE_OF_POINT = 46;

/** Gives the value of a row that is not null, or throws. */
type Convert = (row: number) => Value;

/** JavaScript values as a column. Null and undefined are null. */
export function fromValues(type: DataType, given: readonly unknown[], convert: Convert): Column {
  const common = { type, length: given.length, validity: validityOf(given) };
  switch (type.kind) {
    case "byte":
    case "short":
    case "integer":
    case "date":
    case "float":
    case "double":
      return { ...common, layout: "numbers", values: numbersOf(type.kind, given, convert) };
    case "long":
    case "timestamp":
    case "timestamp_ntz":
      return { ...common, layout: "longs", values: longsOf(type.kind === "long", given, convert) };
    case "decimal":
      return { ...common, layout: "longs", values: decimalsOf(type, given, convert) };
    case "string":
      return { ...common, layout: "bytes", ...textsOf(given, convert) };
    default: {
      const values = new Array<Value>(given.length);
      for (let row = 0; row < given.length; row++) values[row] = isNull(given[row]) ? null : convert(row);
      return buildColumn(type, values);
    }
  }
}

function isNull(value: unknown): value is null | undefined {
  return value === null || value === undefined;
}

function validityOf(given: readonly unknown[]): Column["validity"] {
  if (!given.includes(null) && !given.includes(undefined)) return null;
  const validity = newBitmap(given.length);
  for (let row = 0; row < given.length; row++) if (!isNull(given[row])) setBit(validity, row);
  return validity;
}

function numbersOf(
  kind: keyof typeof NUMBER_ARRAYS,
  given: readonly unknown[],
  convert: Convert,
): NumberColumn["values"] {
  const values = new NUMBER_ARRAYS[kind](given.length);
  for (let row = 0; row < given.length; row++) {
    const value = given[row];
    if (typeof value === "number" && (kind === "double" || (kind === "integer" && (value | 0) === value)))
      values[row] = value;
    else if (!isNull(value)) values[row] = convert(row) as number;
  }
  return values;
}

function longsOf(takesNumbers: boolean, given: readonly unknown[], convert: Convert): BigInt64Array {
  const values = new BigInt64Array(given.length);
  const words = wordsOf(values);
  for (let row = 0; row < given.length; row++) {
    const value = given[row];
    if (typeof value === "bigint" && value >= LEAST_LONG && value <= GREATEST_LONG) values[row] = value;
    else if (takesNumbers && typeof value === "number" && Number.isSafeInteger(value)) setWhole(words, 2 * row, value);
    else if (!isNull(value)) values[row] = asBigInt(convert(row));
  }
  return values;
}

function decimalsOf({ precision, scale }: DecimalType, given: readonly unknown[], convert: Convert): BigInt64Array {
  const values = new BigInt64Array(2 * given.length);
  const words = wordsOf(values);
  const bound = 10 ** Math.min(precision, EXACT_DIGITS);
  for (let row = 0; row < given.length; row++) {
    const value = given[row];
    const plain = typeof value === "string" ? plainUnscaled(value, scale) : Number.NaN;
    if (plain < bound) {
      setWhole(words, 4 * row, plain);
    } else if (!isNull(value)) {
      const unscaled = asBigInt(convert(row));
      values[2 * row] = unscaled;
      values[2 * row + 1] = unscaled >> 64n;
    }
  }
  return values;
}

/** The digits of text such as "12.50" as a whole number, if it has just `scale` of them after its point. Else NaN. */
function plainUnscaled(text: string, scale: number): number {
  const point = text.length - scale - 1;
  if (scale === 0 || point < 1 || text.charCodeAt(point) !== CODE_OF_POINT) return Number.NaN;
  let unscaled = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - CODE_OF_ZERO;
    if (at !== point) unscaled = digit >= 0 && digit <= 9 ? 10 * unscaled + digit : Number.NaN;
  }
  return unscaled;
}

/** Stores a safe integer in two words, without making a bigint. */
function setWhole(words: Int32Array, at: number, whole: number): void {
  words[at] = whole;
  words[at + 1] = Math.floor(whole / 2 ** 32);
}

function textsOf(given: readonly unknown[], convert: Convert): { offsets: Int32Array; values: Uint8Array } {
  const offsets = new Int32Array(given.length + 1);
  // There is always room for the rest of the text, if that is ASCII.
  let unitsLeft = 0;
  for (const value of given) if (typeof value === "string") unitsLeft += value.length;
  let bytes = textBuffer(unitsLeft);
  let end = 0;
  for (let row = 0; row < given.length; row++) {
    const value = given[row];
    if (typeof value === "string" && value.length <= SHORT_TEXT && copyAscii(value, bytes, end)) {
      unitsLeft -= value.length;
      end += value.length;
    } else if (!isNull(value)) {
      const text = convert(row) as string;
      unitsLeft -= text.length;
      const needed = end + Buffer.byteLength(text) + unitsLeft;
      if (needed > bytes.length) bytes = textBuffer(needed, bytes);
      end += bytes.write(text, end);
    }
    offsets[row + 1] = end;
  }
  return { offsets, values: new Uint8Array(bytes.buffer, 0, end) };
}

function textBuffer(size: number, outgrown?: Buffer): Buffer {
  checkLimit("The size of one column in one batch", size, LIMITS.columnBytes);
  const bytes = Buffer.allocUnsafeSlow(Math.max(size, 2 * (outgrown?.length ?? 0)));
  outgrown?.copy(bytes);
  return bytes;
}

/** Gives whether all the text was ASCII. */
function copyAscii(text: string, bytes: Uint8Array, start: number): boolean {
  let all = 0;
  for (let at = 0, { length } = text; at < length; at++) {
    const code = text.charCodeAt(at);
    bytes[start + at] = code;
    all |= code;
  }
  return all < 0x80;
}
