// What Delta's commits did to the table's files, in the two lists that Iceberg keeps: data files, and vectors.
import { isDeltaError } from "@silt/kernel/data";
import { TRUE } from "@silt/kernel/expressions";
import {
  type AddFile,
  actionsOf,
  type Commit,
  commitInfoOf,
  fileLocation,
  findFiles,
  type Operation,
  type RemoveFile,
  readCommits,
  type Snapshot,
} from "@silt/kernel/read";

/** Past this many commits, it is cheaper to describe the table anew. */
const MOST_COMMITS = 1000;

/** A change to one of the two lists. */
export interface ListChange {
  /** The locations of data files whose entries go, if they have any. */
  readonly removed: ReadonlySet<string>;
  readonly added: readonly AddFile[];
}

/** The net change over some commits. */
export interface FileChanges {
  readonly data: ListChange;
  readonly vectors: ListChange;
  /** False if rows were only moved. */
  readonly changesRows: boolean;
}

/** What some commits did to one data file. */
interface Fate {
  /** The action that removed it, if that was the first to speak of it. */
  readonly before?: RemoveFile;
  /** Set if it is known not to have been in the table. */
  readonly isNew?: boolean;
  readonly after?: AddFile;
}

/** All of a version's files, as a change to an empty table. */
export function* allFiles(snapshot: Snapshot): Operation<FileChanges> {
  const files = yield* findFiles(snapshot, TRUE);
  return {
    data: { removed: new Set(), added: files },
    vectors: { removed: new Set(), added: files.filter(hasVector) },
    changesRows: true,
  };
}

/**
 * The change from an earlier version to a snapshot's, or undefined if the log no longer tells. `last` saves a read.
 * An append is trusted to add only new files if that `isChecked` by the checksum's count of files.
 */
export function* changesSince(
  version: number,
  snapshot: Snapshot,
  last: Commit | undefined,
  isChecked: boolean,
): Operation<FileChanges | undefined> {
  const commits = yield* commitsSince(version, snapshot, last);
  if (commits === undefined) return undefined;
  const data = { removed: new Set<string>(), added: [] as AddFile[] };
  const vectors = { removed: new Set<string>(), added: [] as AddFile[] };
  for (const [location, { before, isNew, after }] of fatesOf(snapshot, commits, isChecked)) {
    const staysListed = before !== undefined && after !== undefined && hasSameEntry(before, after);
    if (!staysListed && !isNew) data.removed.add(location);
    if (!staysListed && after !== undefined) data.added.push(after);
    if (!isNew) vectors.removed.add(location);
    if (after !== undefined && hasVector(after)) vectors.added.push(after);
  }
  const changesRows = commits.some(({ actions }) => actions.some(({ add, remove }) => (add ?? remove)?.dataChange));
  return { data, vectors, changesRows };
}

function* commitsSince(version: number, snapshot: Snapshot, last: Commit | undefined): Operation<Commit[] | undefined> {
  const count = snapshot.version - version;
  if (count === 1 && last !== undefined) return [last];
  if (count < 1 || count > MOST_COMMITS) return undefined;
  try {
    // The last commit is not in the log while its catalog has yet to ratify it.
    if (last !== undefined) return [...(yield* readCommits(snapshot, version + 1, snapshot.version - 1)), last];
    return yield* readCommits(snapshot, version + 1, snapshot.version);
  } catch (error) {
    if (isDeltaError(error, "VERSION_EXPIRED", "LOG_GAP")) return undefined;
    throw error;
  }
}

function fatesOf(snapshot: Snapshot, commits: readonly Commit[], isChecked: boolean): Map<string, Fate> {
  const fates = new Map<string, Fate>();
  for (const commit of commits) {
    const isAppend = isChecked && commitInfoOf(commit).isBlindAppend === true;
    // The order within a commit means nothing: a file that is both removed and added stays.
    for (const remove of actionsOf(commit.actions, "remove")) {
      const location = fileLocation(snapshot.root, remove.path);
      fates.set(location, { ...(fates.get(location) ?? { before: remove }), after: undefined });
    }
    for (const add of actionsOf(commit.actions, "add")) {
      const location = fileLocation(snapshot.root, add.path);
      fates.set(location, { ...(fates.get(location) ?? { isNew: isAppend && add.dataChange }), after: add });
    }
  }
  return fates;
}

/** Whether only a file's vector changed. Bounds that were found beside a vector may leave out the rows that it deletes. */
function hasSameEntry(before: RemoveFile, after: AddFile): boolean {
  return (
    (hasVector(before) ? before.stats === after.stats : hasVector(after)) &&
    before.baseRowId === after.baseRowId &&
    JSON.stringify(before.partitionValues) === JSON.stringify(after.partitionValues)
  );
}

function hasVector(file: AddFile | RemoveFile): boolean {
  return file.deletionVector !== undefined;
}
