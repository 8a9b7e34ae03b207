// A change may remove millions of whole files. It has actions for the first of them, by which features and conflict rules
// judge it. The others stay in the snapshot's columns, and become lines only as the commit is written.

import { type Action, type AddFile, actionsOf, removalOf } from "../actions/actions.js";
import { bothValid, countBits, setRows } from "../columns/bitmap.js";
import type { HeldCommit } from "../log/commits.js";
import { forEachInSteps } from "../requests/pauses.js";
import type { Operation } from "../requests/requests.js";
import { hashPath } from "../snapshot/chunk.js";
import { FileSet, type Selection } from "../snapshot/file-set.js";
import { loadAddFiles } from "../snapshot/load-statistics.js";
import { encodeUtf8 } from "../values/utf8.js";
import { combineReads, NO_READS, type Transaction } from "./transaction.js";

/** How many of the files that a change removes whole get an action in memory. */
const MOST_LISTED_REMOVALS = 10_000;

/** Files that a change has read and removes whole, beyond those that it has actions for. */
export interface BulkRemoval {
  readonly files: FileSet;
  readonly time: number;
}

/** The actions that remove the first of some files, and the rest of them. */
export function* removalsOf(files: FileSet, time: number): Operation<{ actions: Action[]; bulk?: BulkRemoval }> {
  let room = MOST_LISTED_REMOVALS;
  const listed = yield* files.filter(({ chunk, rows }) => {
    const taken = setRows(rows, chunk.length).subarray(0, room);
    room -= taken.length;
    return taken;
  });
  const rest = files.without(listed);
  return {
    actions: yield* listRemovals({ files: listed, time }),
    bulk: rest.count === 0 ? undefined : { files: rest, time },
  };
}

/** A transaction that has an action for every file that it removes. */
export function* withAllListed<Some extends Transaction>(transaction: Some): Operation<Some> {
  const { bulk } = transaction;
  return bulk === undefined ? transaction : withListed(transaction, yield* listRemovals(bulk), undefined);
}

/** A transaction that has an action for every file that both it and another commit remove. */
export function* withSharedListed(ours: Transaction, other: HeldCommit): Operation<Transaction> {
  const { bulk } = ours;
  const paths = bulk === undefined ? [] : actionsOf(other.actions, "remove").map(({ path }) => encodeUtf8(path));
  if (bulk === undefined || paths.length === 0) return ours;
  // A file whose path only has the same hash gets an action too, which does no harm.
  const hashes = new Set(paths.map((path) => hashPath(path, 0, path.length)));
  const shared = yield* bulk.files.filter(({ chunk, rows }) =>
    setRows(rows, chunk.length).filter((row) => hashes.has(chunk.pathHashes[row])),
  );
  const files = bulk.files.without(shared);
  return withListed(ours, yield* listRemovals({ ...bulk, files: shared }), { ...bulk, files });
}

function withListed<Some extends Transaction>(
  transaction: Some,
  removals: Action[],
  bulk: BulkRemoval | undefined,
): Some {
  const files = actionsOf(removals, "remove").map(({ path }) => path);
  const reads = combineReads(transaction.reads, { ...NO_READS, files });
  return { ...transaction, actions: [...transaction.actions, ...removals], reads, bulk };
}

/** The actions that remove some files. */
export function* listRemovals({ files, time }: BulkRemoval): Operation<Action[]> {
  const actions: Action[] = [];
  const list = (file: AddFile): unknown => actions.push({ remove: removalOf(file, time, true) });
  for (const selection of files.selections) {
    // Only the removal of a file that has a vector needs its statistics.
    const some = hasVectors(selection) ? yield* loadAddFiles([selection]) : new FileSet("add", [selection]);
    yield* forEachInSteps(some, list);
  }
  return actions;
}

function hasVectors({ chunk, rows }: Selection): boolean {
  const vectors = chunk.member("deletionVector");
  return vectors !== undefined && countBits(bothValid(rows, vectors.validity) ?? rows, chunk.length) > 0;
}
