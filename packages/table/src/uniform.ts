// UniForm: Iceberg metadata beside the log. Its package is loaded only for a table that asks for it.
import type { IcebergFollowUp, IcebergTraces } from "@silt/iceberg";
import { DeltaError, messageOf } from "@silt/kernel/data";
import { type Action, actionOf, type FileInfo, type Metadata, property, type Snapshot } from "@silt/kernel/read";
import { combineResults, type FollowUp, optimizeMetrics, planUniformUpgrade } from "@silt/kernel/write";
import { collect } from "@silt/reader";
import type { Step } from "./change.js";
import type { Connection } from "./connection.js";

/** Where a table's Iceberg metadata stands. */
export interface IcebergSyncResult {
  /** The Delta version that Iceberg's readers see. */
  readonly version: number;
  /** The `.metadata.json` file to give to a reader or a catalog. */
  readonly metadataLocation: string;
}

/** A follow-up remembers what it last wrote, so each connection keeps its own. */
const followUps = new WeakMap<Connection, IcebergFollowUp>();

/** Loads the package that reads and writes Iceberg's metadata. */
export function loadIceberg(): Promise<typeof import("@silt/iceberg")> {
  return import("@silt/iceberg");
}

/** Whether a table asks for Iceberg metadata. */
export function hasUniform(metadata: Metadata): boolean {
  const formats: readonly string[] = property(metadata, "delta.universalFormat.enabledFormats");
  return formats.includes("iceberg");
}

/** What must follow a commit of some actions, besides the kernel's own work. `before` is absent for a new table. */
export async function followUpsOf(
  connection: Connection,
  before: Snapshot | undefined,
  actions: readonly Action[],
): Promise<FollowUp[]> {
  const metadata = actionOf(actions, "metaData") ?? before?.metadata;
  return metadata !== undefined && hasUniform(metadata) ? [await followUpOf(connection)] : [];
}

/** Reads the Iceberg metadata that a commit on a version will need, while its change is under way. It never fails. */
export async function readIcebergAhead(connection: Connection, base: Snapshot): Promise<void> {
  try {
    const reading = hasUniform(base.metadata) ? (await followUpOf(connection)).readAhead(base) : undefined;
    if (reading !== undefined) await connection.run(reading);
  } catch {
    // The commit's follow-up reads it again, and warns of what is wrong.
  }
}

async function followUpOf({ plain }: Connection): Promise<IcebergFollowUp> {
  const followUp = followUps.get(plain) ?? (await loadIceberg()).icebergFollowUp();
  followUps.set(plain, followUp);
  return followUp;
}

/** Makes a table fit for Iceberg and switches UniForm on, in one commit. */
export function upgradeUniformStep(version = 2): Step {
  if (version !== 2 && version !== 3)
    throw new DeltaError("INVALID_OPTION", {
      option: "icebergCompatVersion",
      problem: `must be 2 or 3, and not ${version}`,
    });
  return async ({ snapshot, now, run, runTasks }) => {
    const { transaction, tasks } = await run(planUniformUpgrade(snapshot, version, now));
    const result = combineResults(await runTasks(tasks));
    return { ...transaction, actions: [...transaction.actions, ...result.actions], metrics: optimizeMetrics(result) };
  };
}

/** Brings the Iceberg metadata up to the table's latest version. */
export async function syncIceberg(connection: Connection): Promise<IcebergSyncResult> {
  await connection.snapshotToChange();
  return connection.withSnapshot(async (snapshot) => {
    if (!hasUniform(snapshot.metadata)) {
      const problem =
        "UniForm is off. Switch it on with upgradeUniform, or REORG TABLE ... APPLY (UPGRADE UNIFORM(...))";
      throw new DeltaError("INVALID_OPERATION", {
        operation: `write Iceberg metadata for ${connection.root}`,
        problem,
      });
    }
    const { version, location } = await connection.run((await loadIceberg()).syncIceberg(snapshot));
    return { version, metadataLocation: location };
  });
}

/** Why Iceberg's readers do not see a version, if the table has UniForm and they do not. */
export async function icebergProblem(connection: Connection, snapshot: Snapshot): Promise<string | undefined> {
  return hasUniform(snapshot.metadata) ? connection.run((await loadIceberg()).icebergProblem(snapshot)) : undefined;
}

/** Expires the Iceberg snapshots that VACUUM would break, and gives the metadata files that it can delete as well. */
export async function expireIceberg(
  connection: Connection,
  doomed: readonly FileInfo[],
  { retentionHours, dryRun = false }: { readonly retentionHours?: number; readonly dryRun?: boolean },
): Promise<FileInfo[]> {
  const snapshot = await connection.snapshot();
  if (!hasUniform(snapshot.metadata)) return [];
  // A sync that fails stops VACUUM only if the snapshot that Iceberg is left with needs a doomed file.
  const syncFailure = dryRun ? undefined : await syncIceberg(connection).then(() => undefined, messageOf);
  const expiry = { doomed: new Set(doomed.map(({ location }) => location)), retentionHours, dryRun, syncFailure };
  return connection.run((await loadIceberg()).expireSnapshots(snapshot, expiry));
}

/** The files of Iceberg's that may tell of a table's earlier rows. Unless it is a dry run, UniForm stops needing its own. */
export async function icebergTraces(
  connection: Connection,
  snapshot: Snapshot,
  dryRun: boolean,
): Promise<IcebergTraces> {
  if (hasUniform(snapshot.metadata)) return connection.run((await loadIceberg()).findIcebergTraces(snapshot, dryRun));
  const listed = await collect(connection.host.store.list(`${connection.root}/metadata`, { recursive: true }));
  return { files: [], foreign: listed.map(({ location }) => location) };
}
