import { bytesOf, checkLimit, LIMITS } from "@silt/kernel/data";
import { TYPE_ID } from "./shapes.js";
import { damaged, type Span, valuesOf } from "./span.js";

/** The bytes or items of each row of a span, counted from the position `first` in its chunk. */
export interface Ranges {
  readonly first: number;
  readonly offsets: Int32Array;
}

/** A view is four words: the length, and then either the value itself or its prefix, its buffer and its position. */
const VIEW_WORDS = 4;
const LONGEST_INLINE_VIEW = 12;

/** The ranges of a span of lists, text or bytes, which must lie within `available` items. */
export function rangesOf(span: Span, available: number): Ranges {
  const { type, valueOffsets = [] } = span.chunk;
  const { start, length } = span;
  const size = type.typeId === TYPE_ID.fixedSizeList ? type.listSize : type.byteWidth;
  const isFixed = type.typeId === TYPE_ID.fixedSizeList || type.typeId === TYPE_ID.fixedSizeBinary;
  // Arrow lengthens a short column with nulls, and leaves its buffers as they are.
  const offsetAt = isFixed
    ? (row: number): number => Math.min((start + row) * size, available)
    : (row: number): number => Number(valueOffsets[Math.min(start + row, valueOffsets.length - 1)] ?? 0);
  const first = offsetAt(0);
  checkLimit("The size of one column in one batch", offsetAt(length) - first, LIMITS.columnBytes);
  const offsets =
    !isFixed && valueOffsets instanceof Int32Array && valueOffsets.length > start + length
      ? countedFromFirst(valueOffsets.subarray(start, start + length + 1))
      : new Int32Array(length + 1).map((_, row) => offsetAt(row) - first);
  const isSound = first >= 0 && first + offsets[length] <= available && neverFalls(offsets);
  if (!isSound) throw damaged(span, "its offsets lie outside its values");
  return { first, offsets };
}

function countedFromFirst(offsets: Int32Array): Int32Array {
  const first = offsets[0];
  if (first === 0) return offsets;
  const shifted = new Int32Array(offsets.length);
  for (let row = 0; row < offsets.length; row++) shifted[row] = offsets[row] - first;
  return shifted;
}

function neverFalls(offsets: Int32Array): boolean {
  for (let row = 1; row < offsets.length; row++) if (offsets[row - 1] > offsets[row]) return false;
  return true;
}

/** The offsets and values of a span that becomes text or binary. */
export function byteRangesOf(span: Span): { offsets: Int32Array; values: Uint8Array } {
  const { type, values = new Uint8Array(0) } = span.chunk;
  if (type.typeId === TYPE_ID.utf8View || type.typeId === TYPE_ID.binaryView) return gatherViews(span);
  const { first, offsets } = rangesOf(span, values.byteLength);
  return { offsets, values: bytesOf(values).subarray(first, first + offsets[span.length]) };
}

function gatherViews(span: Span): { offsets: Int32Array; values: Uint8Array } {
  const views = valuesOf(span, Uint32Array, VIEW_WORDS);
  const offsets = new Int32Array(span.length + 1);
  for (let row = 0; row < span.length; row++) {
    const end = offsets[row] + (span.rowOf(row) === undefined ? 0 : views[row * VIEW_WORDS]);
    checkLimit("The size of one column in one batch", end, LIMITS.columnBytes);
    offsets[row + 1] = end;
  }
  const viewBytes = bytesOf(views);
  const values = new Uint8Array(offsets[span.length]);
  for (let row = 0; row < span.length; row++) {
    const view = row * VIEW_WORDS;
    const size = offsets[row + 1] - offsets[row];
    const isInline = size <= LONGEST_INLINE_VIEW;
    const source = isInline ? viewBytes : span.chunk.variadicBuffers?.[views[view + 2]];
    const start = isInline ? 4 * (view + 1) : views[view + 3];
    if (source === undefined || start + size > source.length) throw damaged(span, "a view lies outside its buffers");
    values.set(source.subarray(start, start + size), offsets[row]);
  }
  return { offsets, values };
}
