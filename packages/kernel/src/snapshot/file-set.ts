import { ACTION_TYPES } from "../actions/action-schema.js";
import { andBits, type Bitmap, bitmapOf, countBits, newBitmap, notBits, setRows } from "../columns/bitmap.js";
import { concatColumns } from "../columns/concat.js";
import { takeColumn } from "../columns/take.js";
import { pauseAfter } from "../requests/pauses.js";
import type { Operation } from "../requests/requests.js";
import { Chunk, type FileAction, type FileIdentity, type FileKind } from "./chunk.js";
import { CHUNK_ROWS, type FileChanges, type NewerChunk, readingsOf } from "./commit-chunks.js";
import { FileIndex } from "./file-index.js";

/** Replay takes in about this many file actions at a time, so that those which it does not keep are soon freed. */
const ACTIONS_AT_ONCE = 500_000;

/** A chunk, with a set bit for each of its rows that counts. */
export interface Selection<Kind extends FileKind = "add"> {
  readonly chunk: Chunk<Kind>;
  readonly rows: Bitmap;
}

/** The live adds of a version, or its tombstones: shared chunks of columns, and a live bit for each row. */
export class FileSet<Kind extends FileKind = "add"> {
  readonly count: number;

  constructor(
    readonly kind: Kind,
    readonly selections: readonly Selection<Kind>[],
  ) {
    this.count = selections.reduce((sum, { chunk, rows }) => sum + countBits(rows, chunk.length), 0);
  }

  /** The set after some commits. It shares all the chunks that it can. */
  *apply(commits: readonly FileChanges[]): Operation<FileSet<Kind>> {
    let set: FileSet<Kind> = this;
    let newer: NewerChunk<Kind>[] = [];
    for (const reading of readingsOf(this, commits)) {
      newer = newer.concat(yield* reading);
      if (rowCountOf(newer) < ACTIONS_AT_ONCE) continue;
      set = yield* set.#followedBy(newer);
      newer = [];
    }
    return yield* set.#followedBy(newer);
  }

  /** The files in the rows that `choose` gives for each selection, which must be some of its own. */
  *filter(choose: (selection: Selection<Kind>) => Uint32Array): Operation<FileSet<Kind>> {
    const selections: Selection<Kind>[] = [];
    for (const selection of this.selections) {
      const { chunk } = selection;
      const chosen = choose(selection);
      if (chosen.length > 0) selections.push({ chunk, rows: bitmapOf(chosen, chunk.length) });
      yield* pauseAfter(chunk.length);
    }
    return new FileSet(this.kind, selections);
  }

  /** The files that are not in a set which {@link filter} made of this one. */
  without(part: FileSet<Kind>): FileSet<Kind> {
    const gone = new Map(part.selections.map(({ chunk, rows }) => [chunk, rows]));
    const selections = this.selections.flatMap(({ chunk, rows }) => {
      const taken = gone.get(chunk);
      const left = taken === undefined ? rows : andBits(rows, notBits(taken));
      return countBits(left, chunk.length) === 0 ? [] : [{ chunk, rows: left }];
    });
    return new FileSet(this.kind, selections);
  }

  /** The actions, made one at a time. Those from a large checkpoint or commit come without statistics. */
  *[Symbol.iterator](): Generator<FileAction<Kind>> {
    for (const { chunk, rows } of this.selections) for (const row of setRows(rows, chunk.length)) yield chunk.at(row);
  }

  /** The same, with only what identifies each file. */
  *identities(): Generator<FileIdentity> {
    for (const { chunk, rows } of this.selections)
      for (const row of setRows(rows, chunk.length)) yield chunk.identityAt(row);
  }

  /** The newest action for each logical file decides. `newer` has the oldest first. */
  *#followedBy(newer: readonly NewerChunk<Kind>[]): Operation<FileSet<Kind>> {
    if (newer.length === 0) return this;
    const index = new FileIndex(rowCountOf(newer));
    const fresh: Selection<Kind>[] = [];
    for (const next of [...newer].reverse()) {
      const rows = yield* index.add(next.chunk);
      if (next.isOwnKind && countBits(rows, next.chunk.length) > 0) fresh.push({ chunk: next.chunk, rows });
    }
    const selections = yield* index.exclude(this.selections);
    for (const selection of fresh.reverse()) append(selections, selection);
    return new FileSet(this.kind, selections);
  }
}

function rowCountOf(chunks: readonly { readonly chunk: { readonly length: number } }[]): number {
  return chunks.reduce((sum, { chunk }) => sum + chunk.length, 0);
}

/** Adds a selection, joining it to smaller ones before it, so that many small commits leave few chunks. */
function append<Kind extends FileKind>(selections: Selection<Kind>[], fresh: Selection<Kind>): void {
  let next = fresh;
  for (let last = selections.at(-1); last !== undefined; last = selections.at(-1)) {
    if (last.chunk.origin !== undefined || next.chunk.origin !== undefined) break;
    const [before, after] = [last, next].map(({ chunk, rows }) => setRows(rows, chunk.length));
    if (before.length > after.length || before.length + after.length > CHUNK_ROWS) break;
    const { kind } = next.chunk;
    const live = after.length === next.chunk.length ? next.chunk.actions : takeColumn(next.chunk.actions, after);
    const joined = concatColumns(ACTION_TYPES[kind], [takeColumn(last.chunk.actions, before), live]);
    next = { chunk: new Chunk(kind, joined), rows: newBitmap(joined.length, true) };
    selections.pop();
  }
  selections.push(next);
}
