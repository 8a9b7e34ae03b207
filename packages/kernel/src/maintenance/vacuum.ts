import { actionsOf, type RemoveFile } from "../actions/actions.js";
import { baseName, fileLocation } from "../actions/locations.js";
import { vectorLocation } from "../deletion-vectors/storage.js";
import { DeltaError } from "../errors/delta-error.js";
import { partitionColumnsOf } from "../features/stored-columns.js";
import { holdCommitFiles, readBlock } from "../log/large-commits.js";
import { property } from "../metadata/properties.js";
import { forEachInSteps } from "../requests/pauses.js";
import { ask, type FileInfo, type Operation } from "../requests/requests.js";
import type { FileIdentity } from "../snapshot/chunk.js";
import type { FileChanges } from "../snapshot/commit-chunks.js";
import { countCommitsUntil, listCommitFiles } from "../snapshot/commit-time.js";
import { loadFiles, readCheckpointFiles } from "../snapshot/load-files.js";
import { refreshSnapshot, reopening } from "../snapshot/open.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { unexpired } from "./checkpoint-write.js";
import { checkMaintainable } from "./permission.js";
import { Sightings } from "./sightings.js";

const HOUR = 3_600_000;
const TEMPORARY_NAME = /^\..+\.tmp$/;

/** How much VACUUM keeps. */
export interface VacuumRequest {
  /** `delta.deletedFileRetentionDuration` by default. */
  readonly retentionHours?: number;
  /** Allows a retention below the table's. */
  readonly force?: boolean;
  /** The table's files as an inventory of the store gives them, in place of a listing. */
  readonly inventory?: readonly FileInfo[];
}

/** The files in a table's folder that no version within the retention needs. Only listed files can be among them. */
export function* planVacuum(
  opened: Snapshot,
  { retentionHours, force, inventory }: VacuumRequest = {},
): Operation<FileInfo[]> {
  const now = yield* ask({ kind: "now" });
  const hoursOf = ({ metadata }: Snapshot): number => property(metadata, "delta.deletedFileRetentionDuration") / HOUR;
  // Most files are plainly needed. They are left out of the listing, which would not fit in memory with millions.
  const known = new Sightings();
  if (inventory === undefined) {
    const since = now - (retentionHours ?? hoursOf(opened)) * HOUR;
    yield* reopening(opened, (table) => visitSnapshot(table, since, (location) => known.expect(location)));
  }
  const isWanted = ({ location, linksTo }: FileInfo): boolean => linksTo !== undefined || !known.see(location);
  const listed =
    inventory?.filter(({ location }) => isInside(opened.root, location)) ??
    (yield* ask({ kind: "list", folder: opened.root, recursive: true, isWanted }));
  // The log is read after the listing, so that it knows of every listed file that has been committed.
  const snapshot = yield* refreshSnapshot(opened);
  yield* checkMaintainable(snapshot, "vacuum");
  const tableHours = hoursOf(snapshot);
  const hours = retentionHours ?? tableHours;
  if (hours < tableHours && !force) throw new DeltaError("RETENTION_TOO_SHORT", { hours, tableHours });
  const expiry = now - hours * HOUR;
  const isCollectable = collectableTest(snapshot, listed);
  const old = listed.filter((file) => Math.floor(file.modificationTime) <= expiry && isCollectable(file));
  if (old.length === 0) return [];
  const needed = yield* reopening(snapshot, (table) => neededNames(table, expiry, listed, known));
  const isNeeded = ({ location }: FileInfo): boolean => needed.has(location) || needed.has(baseName(location));
  for (const name of listed.filter(isNeeded).flatMap(({ linksTo = [] }) => linksTo)) needed.add(name);
  return old.filter((file) => !isNeeded(file));
}

/** Those of some listed files that versions after a time need: their locations, or else their bare names. */
function* neededNames(
  snapshot: Snapshot,
  expiry: number,
  listed: readonly FileInfo[],
  known: Sightings,
): Operation<Set<string>> {
  const needed = new Set<string>();
  const found = new Set(listed.map(({ location }) => location));
  const names = new Set(listed.map(({ location }) => baseName(location)));
  const keep = (location: string): void => {
    if (found.has(location)) needed.add(location);
    // Another scheme, a link, `..`, other case or other Unicode forms can spell a file of this folder differently.
    else if (names.has(baseName(location)) && !known.wasSeen(location)) needed.add(baseName(location));
  };
  yield* visitSnapshot(snapshot, expiry, keep);
  yield* visitCommits(snapshot, expiry, keep);
  return needed;
}

/** Visits the locations of a snapshot's files, and of those that were removed after a time. */
function* visitSnapshot(snapshot: Snapshot, expiry: number, visit: (location: string) => void): Operation<void> {
  const visitFile = fileVisitor(snapshot, visit);
  yield* forEachInSteps((yield* loadFiles(snapshot)).identities(), visitFile);
  const tombstones = yield* unexpired(yield* readCheckpointFiles(snapshot, "remove"), expiry);
  yield* forEachInSteps(tombstones.identities(), visitFile);
  // A file that was removed and added again is needed anyway, so removals need no replay, which would hold them all.
  const { checkpoint, tail } = snapshot.segment;
  for (const commit of [{ actions: checkpoint?.actions ?? [] }, ...tail])
    yield* visitRemovals(commit, (file) => (file.deletionTimestamp ?? 0) > expiry && visitFile(file));
}

/** Checkpoints hold no change files, and forget tombstones by the table's retention, which may be the shorter. */
function* visitCommits(snapshot: Snapshot, expiry: number, visit: (location: string) => void): Operation<void> {
  const visitFile = fileVisitor(snapshot, visit);
  const { commits } = yield* listCommitFiles(snapshot);
  for (let start = yield* countCommitsUntil(snapshot, commits, expiry); start < commits.length; start += 256) {
    for (const commit of yield* holdCommitFiles(commits.slice(start, start + 256))) {
      yield* forEachInSteps(actionsOf(commit.actions, "cdc"), visitFile);
      yield* visitRemovals(commit, (file) => (file.deletionTimestamp ?? Infinity) > expiry && visitFile(file));
    }
  }
}

function* visitRemovals({ actions, blocks = [] }: FileChanges, visit: (file: RemoveFile) => void): Operation<void> {
  yield* forEachInSteps(actionsOf(actions, "remove"), visit);
  for (const block of blocks.filter(({ kinds }) => kinds.includes("remove")))
    yield* forEachInSteps(yield* readBlock(block, "remove"), visit);
}

function fileVisitor({ root }: Snapshot, visit: (location: string) => void): (file: FileIdentity) => void {
  return ({ path, deletionVector }) => {
    visit(fileLocation(root, path));
    const vector = deletionVector && vectorLocation(root, deletionVector);
    if (vector !== undefined) visit(vector);
  };
}

/** Hidden files, Iceberg's metadata and other tables that lie inside this one's folder are not ours to delete. */
function collectableTest(snapshot: Snapshot, listed: readonly FileInfo[]): (file: FileInfo) => boolean {
  const relative = ({ location }: FileInfo): string => location.slice(snapshot.root.length + 1);
  const otherTables = [...new Set(listed.flatMap((file) => /^(.+\/)_delta_log\//s.exec(relative(file))?.[1] ?? []))];
  const partitionPrefixes = partitionColumnsOf(snapshot).map(({ physicalName }) => `${physicalName}=`);
  const isVisible = (name: string): boolean =>
    !/^[_.]/.test(name) || name === "_change_data" || partitionPrefixes.some((prefix) => name.startsWith(prefix));
  return (file) => {
    const names = relative(file).split("/");
    if (names[0] === "metadata" || otherTables.some((folder) => relative(file).startsWith(folder))) return false;
    const isTemporary = TEMPORARY_NAME.test(names[names.length - 1]);
    return isTemporary ? names[0] === "_delta_log" || names.slice(0, -1).every(isVisible) : names.every(isVisible);
  };
}

/** An inventory is outside data, and may name any file at all. */
function isInside(root: string, location: string): boolean {
  const names = location.slice(root.length + 1).split("/");
  return location.startsWith(`${root}/`) && names.every((name) => name !== "" && name !== "." && name !== "..");
}
