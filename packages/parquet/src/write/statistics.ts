import { type Column, isFloating, isValid } from "@silt/kernel/data";
import { columnsOf, type PlainChunk } from "../codec.js";
import type { Statistics } from "../format/structures.js";
import { valuesOf } from "../schema/strand.js";

const SIGN_BIT = 0x80;

/**
 * A codec's statistics, made safe for every reader. Beside a NaN there are no bounds, since Spark puts NaN above every
 * number and would skip it. Zero is -0 as a minimum and +0 as a maximum, as the format asks.
 */
export function safeStatistics(
  chunk: PlainChunk,
  statistics: Statistics = {},
): { statistics: Statistics; hasPageBounds: boolean } {
  if (!isFloating(chunk.leaf.type)) return { statistics, hasPageBounds: true };
  const { nullCount, min, max, nanCount } = statistics;
  // Only some codecs count NaN.
  if (nanCount === undefined ? columnsOf(chunk).map(valuesOf).some(holdsNaN) : nanCount > 0) {
    return { statistics: { nullCount }, hasPageBounds: false };
  }
  const bounds = { min: min && withZeroSign(min, SIGN_BIT), max: max && withZeroSign(max, 0) };
  return { statistics: { nullCount, nanCount: 0, ...bounds }, hasPageBounds: true };
}

function holdsNaN(column: Column): boolean {
  if (column.layout !== "numbers") return false;
  const { values } = column;
  for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row]) && isValid(column, row)) return true;
  return false;
}

function withZeroSign(bound: Uint8Array, sign: number): Uint8Array {
  const last = bound.length - 1;
  const isZero = bound.every((byte, index) => (index === last ? byte & ~SIGN_BIT : byte) === 0);
  return isZero ? bound.with(last, sign) : bound;
}
