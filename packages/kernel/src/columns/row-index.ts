import { type Bitmap, newBitmap, setBit } from "./bitmap.js";
import { type Column, isValid } from "./column.js";
import { rowComparator } from "./compare.js";
import { hashRows } from "./hash.js";

const NO_ROW = -1;
const MOST_FILTER_BITS = 2 ** 22;

type RowEquality = (leftRow: number, rightRow: number) => boolean;

/** Some rows, in order, and for each the first indexed row with its key. */
export interface Found {
  readonly rows: number[];
  readonly firstRows: number[];
}

/** A hash table over the rows of some key columns. Null equals null here; with no columns, all rows are equal. */
export class RowIndex {
  /** For each row, the first row with the same key. */
  readonly firstRows: Int32Array;
  readonly #keys: readonly Column[];
  readonly #hashes: Int32Array;
  readonly #slots: Int32Array;
  readonly #nextRows: Int32Array;
  /** A bit for each hash that occurs. It stays in the processor's cache, and turns most absent keys away. */
  #filter: Bitmap | undefined;
  /** For the first row of each key, the last so far. */
  readonly #lastRows: Int32Array;
  #indexed = 0;

  /** A caller that must not hold its thread for long indexes only the first rows here, and the others by {@link indexUpTo}. */
  constructor(keys: readonly Column[], length: number, indexed = length) {
    this.#keys = keys;
    this.#hashes = hashRows(keys, length);
    this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(3 * length + 1))).fill(NO_ROW);
    this.#nextRows = new Int32Array(length).fill(NO_ROW);
    this.#lastRows = new Int32Array(length);
    this.firstRows = new Int32Array(length);
    this.indexUpTo(indexed);
  }

  /** Indexes the rows before `end` that are not indexed yet. */
  indexUpTo(end: number): void {
    const equal = rowEquality(this.#keys, this.#keys);
    for (let row = this.#indexed; row < end; row++) {
      const slot = this.#slotOf(this.#hashes[row], row, equal);
      if (this.#slots[slot] === NO_ROW) this.#slots[slot] = row;
      const first = this.#slots[slot];
      if (first !== row) this.#nextRows[this.#lastRows[first]] = row;
      this.firstRows[row] = first;
      this.#lastRows[first] = row;
    }
    this.#indexed = end;
  }

  /** The rows of other columns of the same types whose keys are indexed. */
  find(keys: readonly Column[], length: number): Found {
    this.#filter ??= filterOf(this.#hashes, Math.min(MOST_FILTER_BITS, 8 * this.#slots.length));
    const hashes = hashRows(keys, length);
    const rows = rowsPassing(this.#filter, hashes);
    return this.#lookUp(rows, hashes, rowEquality(keys, this.#keys));
  }

  /** The next indexed row with the same key, or -1. */
  next(row: number): number {
    return this.#nextRows[row];
  }

  /** The rows of each distinct key, in order of first appearance. */
  groups(): Uint32Array[] {
    const rows = new Uint32Array(this.firstRows.length);
    const groups: Uint32Array[] = [];
    let end = 0;
    for (let first = 0; first < rows.length; first++) {
      if (this.firstRows[first] !== first) continue;
      const start = end;
      for (let row = first; row !== NO_ROW; row = this.#nextRows[row]) rows[end++] = row;
      groups.push(rows.subarray(start, end));
    }
    return groups;
  }

  #lookUp(rows: Uint32Array, hashes: Int32Array, equal: RowEquality): Found {
    const found: Found = { rows: [], firstRows: [] };
    for (let index = 0; index < rows.length; index++) {
      const row = rows[index];
      const first = this.#slots[this.#slotOf(hashes[row], row, equal)];
      if (first === NO_ROW) continue;
      found.rows.push(row);
      found.firstRows.push(first);
    }
    return found;
  }

  /** The slot that holds a key, or else the empty one where it would go. */
  #slotOf(hash: number, row: number, equal: RowEquality): number {
    const slots = this.#slots;
    let slot = hash & (slots.length - 1);
    while (slots[slot] !== NO_ROW && !(this.#hashes[slots[slot]] === hash && equal(row, slots[slot]))) {
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  }
}

/** `size` is a power of two, and at least 8. */
function filterOf(hashes: Int32Array, size: number): Bitmap {
  const filter = newBitmap(size);
  for (let row = 0; row < hashes.length; row++) setBit(filter, hashes[row] & (size - 1));
  return filter;
}

/** It has no branch, since none could be predicted. */
function rowsPassing(filter: Bitmap, hashes: Int32Array): Uint32Array {
  const mask = 8 * filter.length - 1;
  const rows = new Uint32Array(hashes.length);
  let count = 0;
  for (let row = 0; row < hashes.length; row++) {
    const bit = hashes[row] & mask;
    rows[count] = row;
    count += (filter[bit >>> 3] >>> (bit & 7)) & 1;
  }
  return rows.subarray(0, count);
}

/** Tells whether a row of some key columns equals a row of others. Null equals null. */
export function rowEquality(left: readonly Column[], right: readonly Column[]): RowEquality {
  const comparators = left.map((column, key) => rowComparator(column, right[key]));
  return (i, j) => {
    for (let key = 0; key < comparators.length; key++) {
      const valid = isValid(left[key], i);
      if (valid !== isValid(right[key], j) || (valid && comparators[key](i, j) !== 0)) return false;
    }
    return true;
  };
}
