// Reading a table: its log, features, snapshots and scans. For Silt's own packages: it may change in any release.
export { actionColumn } from "../actions/action-columns.js";
export { checkedAction, parseActions, serializeActions } from "../actions/action-json.js";
export { ACTION_TYPES } from "../actions/action-schema.js";
export {
  type Action,
  type AddFile,
  actionOf,
  actionsOf,
  type ChangeFile,
  type DeletionVector,
  type DomainMetadata,
  fileKey,
  type Int64,
  type Metadata,
  type PartitionValues,
  type Protocol,
  type RemoveFile,
  removalOf,
  type SetTransaction,
  type Sidecar,
} from "../actions/actions.js";
export { absolutePath, baseName, decodePath, encodeLocation, encodePath, fileLocation } from "../actions/locations.js";
export { crc32 } from "../deletion-vectors/crc32.js";
export { type Mask, maskFiles } from "../deletion-vectors/mask.js";
export {
  concatPositions,
  NO_POSITIONS,
  type Positions,
  positionsBetween,
  subtractPositions,
  unitePositions,
} from "../deletion-vectors/positions.js";
export { encodeRoaring } from "../deletion-vectors/roaring.js";
export { inlineVector, readDeletionVector, vectorLocation } from "../deletion-vectors/storage.js";
export { decodeZ85, encodeZ85 } from "../deletion-vectors/z85.js";
export { CLUSTERING_DOMAIN } from "../features/clustering.js";
export {
  checkReadable,
  checkWritable,
  featureName,
  featuresAskedFor,
  supportedFeatures,
  supportsFeature,
} from "../features/protocol.js";
export { rowTrackingColumnsOf } from "../features/row-tracking.js";
export { mappingModeOf, partitionColumnsOf } from "../features/stored-columns.js";
export { FEATURES } from "../features/table.js";
export { readCheckpointHead } from "../log/checkpoint-read.js";
export {
  type Commit,
  commitInfoOf,
  type HeldCommit,
  inCommitTimestampOf,
  isWholeCommit,
  readCommitFiles,
  readCommits,
} from "../log/commits.js";
export { completeCheckpoints, coverVersions, earliestVersion, latestVersion, listLog, logGap } from "../log/listing.js";
export { type LogFile, logFolder, logLocation } from "../log/names.js";
export { isLogFileGone, MOST_RELISTINGS } from "../log/relisting.js";
export {
  CONSTRAINT_PREFIX,
  checkConstraintsOf,
  defaultOf,
  generationOf,
  identityOf,
  nextIdentity,
  RULE_KEYS,
  textLengthOf,
} from "../metadata/column-rules.js";
export { schemaOf } from "../metadata/of-metadata.js";
export { formatPartitionValue, NULL_FOLDER, partitionValueOf } from "../metadata/partition-values.js";
export { type Compression, isInternalProperty, PROPERTIES, property, withProperties } from "../metadata/properties.js";
export { stateOf, type TableState } from "../metadata/table-state.js";
export { checkStorable } from "../metadata/validate.js";
export { pause } from "../requests/pauses.js";
export type { CommitSummary } from "../requests/requests.js";
export {
  ask,
  askAll,
  type BloomFilterIndex,
  type ByteRange,
  type CatalogState,
  type ColumnBounds,
  type FileInfo,
  type Operation,
  type ParquetOptions,
  type Reply,
  type Request,
  type StagedCommit,
  together,
} from "../requests/requests.js";
export { HIDDEN, type Output, outputOf, outputSchema, type ScanTask, visibleName } from "../requests/scan-task.js";
export type { OwnRequest, PutParquet } from "../requests/streamed.js";
export {
  CHANGE_COLUMNS,
  type ChangedFile,
  changedFiles,
  changeTask,
  checkFeed,
  planChanges,
  planChangesOf,
  type TableAtVersion,
} from "../scan/changes.js";
export { FileColumns } from "../scan/file-columns.js";
export { isSameStorage } from "../scan/file-schema.js";
export { bindScan, findFiles, planCount, planScan, type ScanPlan, type ScanRequest, tableScope } from "../scan/plan.js";
export { type LoweredCondition, lowerCondition, type RowTest, type ValueSet } from "../scan/row-test.js";
export { mightMatch, type SkippingInput, skippingTest } from "../skipping/predicate.js";
export {
  filesThatMightMatch,
  isPartitionOnly,
  partitionValuesOf,
  pruneFiles,
  statisticFor,
} from "../skipping/prune.js";
export { appVersion, liveTransactions } from "../snapshot/app-versions.js";
export {
  commitTimeOf,
  listCommitFiles,
  readHistory,
  readTimedCommits,
  type TimedCommit,
  versionAtTime,
} from "../snapshot/commit-time.js";
export { isReadableAs } from "../snapshot/compatibility.js";
export type { Selection } from "../snapshot/file-set.js";
export { FileSet } from "../snapshot/file-set.js";
export { loadFiles, loadTombstones, totalsOf } from "../snapshot/load-files.js";
export { loadStatistics, loadStatisticsJson } from "../snapshot/load-statistics.js";
export { openSnapshot, refreshSnapshot } from "../snapshot/open.js";
export { Snapshot } from "../snapshot/snapshot.js";
export { indexedColumns } from "../statistics/indexed-columns.js";
export { parseStatistics } from "../statistics/parse.js";
export { liveRowCountOf, recordCountOf, widenStatistics } from "../statistics/record-count.js";
export { hasBounds } from "../statistics/write.js";
