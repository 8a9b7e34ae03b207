// Iceberg's metadata after each commit. As much of it as can be is made before the commit is known to have won.
import { encodeUtf8 } from "@silt/kernel/data";
import { ask, commitInfoOf, type HeldCommit, type Operation, refreshSnapshot, type Snapshot } from "@silt/kernel/read";
import { type FollowUp, type PendingCommit, withAside } from "@silt/kernel/write";
import { metadataFolder } from "../format/files.js";
import type { TableMetadata } from "../format/table-metadata.js";
import { deltaVersionOf, metadataLocation, publish, readHint } from "./folder.js";
import { nextMetadata } from "./metadata.js";
import { agreesWithChecksum } from "./snapshot.js";
import { isStateOf, type Next, readState, type State, sync, writeNext } from "./sync.js";

/** A lost race wastes what was prepared, so only a commit with this few actions is. */
const MOST_PREPARED_ACTIONS = 64;

/** The files of a snapshot for a pending commit. If that wins, their metadata follows `base` in the folder. */
interface Ready extends Next {
  readonly commit: HeldCommit;
  readonly base: State;
  /** What a catalog was given, if it was. */
  readonly staged?: TableMetadata;
}

/** What follows each commit of one table. */
export interface IcebergFollowUp extends FollowUp {
  /** Reads the metadata that a commit on a version will build on, unless that is known. Undefined if it is. */
  readAhead(base: Snapshot): Operation<void> | undefined;
}

/** A follow-up that remembers what it last wrote or read. */
export function icebergFollowUp(): IcebergFollowUp {
  let remembered: State | undefined;
  let pending: Ready | undefined;
  /** The newest version whose metadata is known, or is being read or written. */
  let newest = -1;
  return {
    name: "its Iceberg metadata",
    format: "iceberg",
    readAhead(base) {
      function* read(): Operation<void> {
        const state = yield* readState(base, yield* readHint(base.root), false);
        if (state.number > (remembered?.number ?? 0)) remembered = state;
      }
      if (base.version <= newest || base.hasCatalog) return undefined;
      newest = base.version;
      return read();
    },
    *stage(commit) {
      const { location, ready } = yield* stage(commit);
      pending = ready;
      return location;
    },
    *prepare(commit) {
      newest = commit.snapshot.version;
      pending = yield* prepare(commit, remembered);
    },
    *run({ snapshot, commit }) {
      const [known, ready] = [remembered, pending];
      [remembered, pending] = [undefined, undefined];
      newest = snapshot.version;
      let published: State | undefined;
      if (
        ready !== undefined &&
        isSameCommit(ready.commit, commit) &&
        (ready.staged || agreesWithChecksum(snapshot, ready.manifests))
      ) {
        const metadata = ready.staged ?? (yield* nextMetadata(snapshot, ready.base.metadata, ready.parts));
        const head = yield* publish(ready.base, metadata, { isHurried: !snapshot.root.startsWith("file:") });
        published = head && { ...head, manifests: ready.manifests };
      }
      remembered = published ?? (yield* sync(snapshot, { remembered: known, commit }));
      return undefined;
    },
  };
}

function isSameCommit(left: HeldCommit, right: HeldCommit): boolean {
  return left.version === right.version && commitInfoOf(left).txnId === commitInfoOf(right).txnId;
}

/** Writes the manifests of a small commit that follows the newest metadata directly, and that will have a checksum. */
function* prepare(
  { previous, snapshot, commit }: PendingCommit,
  remembered: State | undefined,
): Operation<Ready | undefined> {
  if (commit.actions.length > MOST_PREPARED_ACTIONS || previous?.segment.checksum === undefined) return undefined;
  if (snapshot.metadata !== previous.metadata) return undefined;
  const { root } = snapshot;
  const isKnown = isStateOf(remembered, previous.version);
  const base = isKnown ? remembered : yield* readState(snapshot, yield* readHint(root), false);
  if (!isStateOf(base, previous.version) || base.manifests === undefined) return undefined;
  // What is remembered is still the newest if the hint has not moved. Should the hint lag, the next number is found taken.
  let isNewest = !isKnown;
  function* checkHint(): Operation<void> {
    isNewest = (yield* readHint(root)) === base?.number;
  }
  const next = yield* withAside(isKnown ? [checkHint()] : [], writeNext(snapshot, base, commit, true));
  return isNewest ? { ...next, commit, base } : undefined;
}

/**
 * Writes the metadata of a commit that a catalog has yet to ratify. It gets a name that no reader looks for, since the
 * commit may lose its race.
 */
function* stage({ previous, snapshot, commit }: PendingCommit): Operation<{ location: string; ready?: Ready }> {
  const { root, version } = snapshot;
  const base = yield* readState(snapshot, yield* readHint(root), false);
  const isAhead = base.metadata !== undefined && deltaVersionOf(base.metadata) >= version;
  // Another writer has made this version, so the catalog will refuse the commit whatever metadata it names.
  if (isAhead && previous !== undefined && (yield* refreshSnapshot(previous)).version >= version)
    return { location: metadataLocation(root, base.number) };
  const metadata = isAhead ? undefined : base.metadata;
  const next = yield* writeNext(snapshot, { ...base, metadata }, commit, false);
  const staged = yield* nextMetadata(snapshot, metadata, next.parts);
  const location = `${metadataFolder(root)}/${version}-${yield* ask({ kind: "uuid" })}.metadata.json`;
  yield* ask({ kind: "put", location, bytes: encodeUtf8(JSON.stringify(staged)), ifAbsent: false });
  return { location, ready: { ...next, commit, base, staged } };
}
