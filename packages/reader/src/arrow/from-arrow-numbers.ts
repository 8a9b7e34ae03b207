import {
  absolute,
  type DecimalType,
  formatDecimal,
  isTimestamp,
  NUMBER_ARRAYS,
  type NumberColumn,
  powerOfTen,
} from "@silt/kernel/data";
import { TYPE_ID } from "./shapes.js";
import { type ArrayClass, refuse, type Span, valuesOf } from "./span.js";

const MILLISECONDS_PER_DAY = 86_400_000n;
const TIME_UNITS = ["s", "ms", "µs", "ns"];

/** The values of a span that becomes a byte, short, integer, date, float or double. */
export function numbersOf(span: Span, kind: keyof typeof NUMBER_ARRAYS): NumberColumn["values"] {
  const { type } = span.chunk;
  if (type.typeId === TYPE_ID.int && !type.isSigned) {
    return kind === "short" ? new Int16Array(valuesOf(span, Uint8Array)) : new Int32Array(valuesOf(span, Uint16Array));
  }
  if (type.typeId === TYPE_ID.float && type.precision === 0)
    return Float32Array.from(valuesOf(span, Uint16Array), half);
  if (type.typeId === TYPE_ID.date && type.unit === 1) return daysOf(span);
  const arrayClass: ArrayClass<NumberColumn["values"]> = NUMBER_ARRAYS[kind];
  return valuesOf(span, arrayClass);
}

/** The values of a span that becomes a long, a timestamp or a decimal. */
export function longsOf(span: Span): BigInt64Array {
  if (span.type.kind === "decimal") return decimalsOf(span, span.type);
  if (span.type.kind !== "long") return microsecondsOf(span);
  return span.chunk.type.isSigned ? valuesOf(span, BigInt64Array) : widen(valuesOf(span, Uint32Array), 1);
}

/** Unsigned numbers of `words` words each, in twice as many. */
function widen(narrow: Uint32Array, words: number): BigInt64Array {
  const wide = new Uint32Array(narrow.length * 2);
  for (let i = 0; i < narrow.length; i++) wide[2 * i - (i % words)] = narrow[i];
  return new BigInt64Array(wide.buffer);
}

function half(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = (bits & 0x3ff) / 0x400;
  if (exponent === 0x1f) return fraction === 0 ? sign * Number.POSITIVE_INFINITY : Number.NaN;
  return exponent === 0 ? sign * fraction * 2 ** -14 : sign * (1 + fraction) * 2 ** (exponent - 15);
}

function daysOf(span: Span): Int32Array {
  const milliseconds = valuesOf(span, BigInt64Array);
  const days = new Int32Array(span.length);
  for (let i = 0; i < span.length; i++) {
    days[i] = Number(milliseconds[i] / MILLISECONDS_PER_DAY);
    if (BigInt(days[i]) * MILLISECONDS_PER_DAY !== milliseconds[i]) refuse(span, i, `${milliseconds[i]} ms from 1970`);
  }
  return days;
}

function microsecondsOf(span: Span): BigInt64Array {
  const ticks = valuesOf(span, BigInt64Array);
  const unit = TIME_UNITS[span.chunk.type.unit];
  if (unit === "µs") return ticks;
  const factor = unit === "s" ? 1_000_000n : 1000n;
  const micros = new BigInt64Array(span.length);
  for (let i = 0; i < span.length; i++) {
    micros[i] = unit === "ns" ? ticks[i] / factor : ticks[i] * factor;
    const undone = unit === "ns" ? micros[i] * factor : micros[i] / factor;
    if (undone !== ticks[i]) refuse(span, i, `${ticks[i]} ${unit}${isTimestamp(span.type) ? " from 1970" : ""}`);
  }
  return micros;
}

function decimalsOf(span: Span, type: DecimalType): BigInt64Array {
  const source = span.chunk.type;
  if (source.typeId === TYPE_ID.int) return widen(valuesOf(span, Uint32Array, 2), 2);
  const width = (source.bitWidth ?? 128) / 32;
  const words = valuesOf(span, Int32Array, width);
  const factor = powerOfTen(type.scale - source.scale);
  const bound = powerOfTen(type.precision);

  function unscaledAt(row: number): bigint {
    let unscaled = BigInt(words[(row + 1) * width - 1]);
    for (let i = width - 2; i >= 0; i--) unscaled = (unscaled << 32n) | BigInt(words[row * width + i] >>> 0);
    unscaled *= factor;
    if (absolute(unscaled) >= bound) refuse(span, row, formatDecimal(unscaled, type.scale));
    return unscaled;
  }

  if (width === 4 && factor === 1n) {
    // Arrow does not hold values to their precision.
    for (const row of rowsNearBound(words, Number(bound))) unscaledAt(row);
    return valuesOf(span, BigInt64Array, 2);
  }
  const halves = new BigInt64Array(2 * span.length);
  for (let row = 0; row < span.length; row++) {
    const unscaled = unscaledAt(row);
    halves[2 * row] = unscaled;
    halves[2 * row + 1] = unscaled >> 64n;
  }
  return halves;
}

/** The 128-bit integers that may be as large as a bound. Doubles show quickly that nearly all are smaller. */
function rowsNearBound(words: Int32Array, bound: number): number[] {
  const rows: number[] = [];
  for (let at = 0; at < words.length; at += 4) {
    const high = words[at + 3] * 2 ** 32 + (words[at + 2] >>> 0);
    const rough = (high * 2 ** 32 + (words[at + 1] >>> 0)) * 2 ** 32 + (words[at] >>> 0);
    if (Math.abs(rough) > 0.99 * bound) rows.push(at / 4);
  }
  return rows;
}
