// The numbered metadata files of a table. A writer takes the next number only if it is free, as with Delta's commits,
// and then moves the hint.
import { decodeUtf8, encodeUtf8, isJsonObject, type JsonObject } from "@silt/kernel/data";
import { ask, type Operation, type Snapshot, together } from "@silt/kernel/read";
import { inBackground } from "@silt/kernel/write";
import { hintLocation, isDamage, metadataFolder, readMetadataJson } from "../format/files.js";
import { encodeMetadata, NAME_MAPPING, type TableMetadata } from "../format/table-metadata.js";
import { DELTA_VERSION } from "./snapshot.js";

/** The property that holds the id of the Delta table that the metadata shows. */
export const DELTA_TABLE_ID = "delta-table-id";

/** The newest metadata file in a folder. */
export interface Head {
  /** 0 if there is none. */
  readonly number: number;
  /** Absent if the file is damaged, or is not what Silt wrote for this table in this place. */
  readonly metadata?: TableMetadata;
}

/** Where a numbered metadata file is. */
export function metadataLocation(root: string, number: number): string {
  return `${metadataFolder(root)}/v${number}.metadata.json`;
}

/** The number of a metadata file, or undefined for any other file. */
export function metadataNumberOf(location: string): number | undefined {
  const digits = /\/v(\d{1,15})\.metadata\.json$/.exec(location)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** The Delta version that some metadata shows. */
export function deltaVersionOf(metadata: TableMetadata): number {
  return metadata["last-sequence-number"];
}

/** The number in the hint, unless that is missing or damaged. */
export function* readHint(root: string): Operation<number | undefined> {
  const bytes = yield* ask({ kind: "read", location: hintLocation(root) });
  const text = bytes === null ? "" : decodeUtf8(bytes).trim();
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

/** Finds the newest metadata file, starting from a hint. */
export function* readHead(table: Snapshot, hint: number | undefined): Operation<Head> {
  const { root } = table;
  if (hint === undefined) return yield* readNumbered(table, yield* newestListed(root));
  // The hint is nearly always right, so its file is read while a newer one is looked for.
  const [hinted, newest] = yield* together([readNumbered(table, hint), newestFrom(root, hint)]);
  const isHinted = hinted.metadata !== undefined || (yield* exists(root, hint));
  const number = isHinted ? newest : yield* newestListed(root);
  return number === hint ? hinted : yield* readNumbered(table, number);
}

function* readNumbered(table: Snapshot, number: number): Operation<Head> {
  if (number === 0) return { number };
  try {
    // Silt's own ids fit in a number, so the quicker parser serves.
    const json = yield* readMetadataJson(metadataLocation(table.root, number), JSON.parse);
    return { number, metadata: isWrittenFor(table, json) ? json : undefined };
  } catch (error) {
    if (isDamage(error)) return { number };
    throw error;
  }
}

/**
 * Writes the metadata file that follows `head`. It gives undefined if another writer did so first.
 * `isHurried` leaves the last step, which only mends what a race can do to the hint, to the background.
 */
export function* publish(
  head: Head,
  metadata: TableMetadata,
  { isHurried = false } = {},
): Operation<Required<Head> | undefined> {
  const [root, number] = [metadata.location, head.number + 1];
  const location = metadataLocation(root, number);
  const bytes = encodeMetadata(metadata);
  if (!(yield* ask({ kind: "put", location, bytes, ifAbsent: true, expendable: true }))) return undefined;
  yield* putHint(root, number);
  yield* isHurried ? inBackground(mendHint(root, number)) : mendHint(root, number);
  return { number, metadata };
}

/** Points the hint at a metadata file, or at a newer one. */
export function* writeHint(root: string, number: number): Operation<void> {
  yield* putHint(root, number);
  yield* mendHint(root, number);
}

function* putHint(root: string, number: number): Operation<void> {
  const bytes = encodeUtf8(String(number));
  yield* ask({ kind: "put", location: hintLocation(root), bytes, ifAbsent: false, expendable: true });
}

/** A slow writer may overwrite a newer hint. So each writer looks for newer files afterwards, and points at those. */
function* mendHint(root: string, written: number): Operation<void> {
  const newest = yield* newestFrom(root, written);
  if (newest > written) yield* writeHint(root, newest);
}

function* exists(root: string, number: number): Operation<boolean> {
  return (yield* ask({ kind: "stat", location: metadataLocation(root, number) })) !== null;
}

function* newestFrom(root: string, start: number): Operation<number> {
  let number = start;
  while (yield* exists(root, number + 1)) number++;
  return number;
}

function* newestListed(root: string): Operation<number> {
  const files = yield* ask({ kind: "list", folder: metadataFolder(root) });
  return files.reduce((newest, { location }) => Math.max(newest, metadataNumberOf(location) ?? 0), 0);
}

/** An Iceberg engine that commits to the table copies its properties, but does not mark its snapshot as Silt does. */
function isWrittenFor(table: Snapshot, json: JsonObject): json is JsonObject & TableMetadata {
  const { properties, snapshots, schemas, "partition-specs": specs } = json;
  const last = Array.isArray(snapshots) ? snapshots.at(-1) : undefined;
  return (
    json.location === table.root &&
    isJsonObject(properties) &&
    properties[DELTA_TABLE_ID] === table.metadata.id &&
    typeof properties[NAME_MAPPING] === "string" &&
    Array.isArray(specs) &&
    specs.length === 1 &&
    Array.isArray(schemas) &&
    isJsonObject(last) &&
    last["snapshot-id"] === json["current-snapshot-id"] &&
    last["schema-id"] === json["current-schema-id"] &&
    Object(last.summary)[DELTA_VERSION] === String(json["last-sequence-number"])
  );
}
