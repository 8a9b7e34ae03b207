// Changing a table: data files, plans, commits and maintenance. For Silt's own packages: it may change in any release.

export type { AfterCommit, Committed, FollowUp, PendingCommit } from "../commit/after-commit.js";
export { backOff } from "../commit/back-off.js";
export { withAllListed } from "../commit/bulk-removal.js";
export { checkedTransaction, commit, commitNewTable, DEFAULT_COMMIT_TIMEOUT } from "../commit/commit.js";
export { CONFLICT_RULES, resolveRace } from "../commit/conflicts.js";
export { netActions } from "../commit/net-actions.js";
export { type AlterOperation, namedByCaller, type TableOperation } from "../commit/operation.js";
export { type ConflictCheck, type Race, usesDeletionVectors } from "../commit/race.js";
export { recordedMoves } from "../commit/row-moves.js";
export {
  combineReads,
  isBlindAppend,
  NO_READS,
  type Reads,
  type RowMove,
  readsOf,
  type Transaction,
  withAppVersion,
} from "../commit/transaction.js";
export { writeCheckpoint } from "../maintenance/checkpoint-write.js";
export { cleanUpLog } from "../maintenance/log-cleanup.js";
export { compactLog } from "../maintenance/log-compaction.js";
export { writeManifests } from "../maintenance/manifests.js";
export { checkMaintainable } from "../maintenance/permission.js";
export { planVacuum, type VacuumRequest } from "../maintenance/vacuum.js";
export {
  addColumns,
  annotateColumn,
  dropColumn,
  editField,
  findAnyField,
  moveColumn,
  renameColumn,
  widenColumn,
} from "../plans/alter-columns.js";
export { bindAssignments, keepingFields, type Setting } from "../plans/assignments.js";
export {
  type ChangePlan,
  changeTasks,
  checkChangeable,
  filesInPartitions,
  planDelete,
  planUpdate,
} from "../plans/change.js";
export { planClone } from "../plans/clone.js";
export { clusterByAction, layoutColumns, planTable, type TableDefinition } from "../plans/create.js";
export { planFeatureDrop, planTraceRemoval } from "../plans/drop-feature.js";
export { targetFileSizeOf } from "../plans/file-size.js";
export {
  isSourceColumn,
  joinFilter,
  type MergeClause,
  type MergePlan,
  type MergeRequest,
  planMerge,
  SOURCE,
} from "../plans/merge.js";
export { evolveTable, knownFeature, type Proposal, proposeProperties } from "../plans/metadata.js";
export { changeMetrics, fileSizeMetrics, mergeMetrics, optimizeMetrics, writeMetrics } from "../plans/metrics.js";
export { byPartition, filesToRewrite, newArrangement, planOptimize, purgeTasks } from "../plans/optimize.js";
export { planOverwrite, replaceWhereChecks } from "../plans/overwrite.js";
export { bytesOfFiles, missingFiles, planRestore } from "../plans/restore.js";
export {
  type Arrangement,
  type Assignment,
  type ChangeTask,
  type Clause,
  combineResults,
  type FileLimits,
  type InsertTask,
  packFiles,
  type RewriteTask,
  type RowCounts,
  type StatisticsTask,
  type Task,
  type TaskResult,
  type WriteSpec,
  writeSpec,
} from "../plans/tasks.js";
export { planUniformUpgrade } from "../plans/upgrade-uniform.js";
export {
  bindCheck,
  bindChecks,
  bindDefault,
  bindGeneratedColumns,
  type Check,
  generationCheck,
} from "../plans/write-rules.js";
export { growSchema, replaceSchema, type SchemaChange } from "../plans/write-schema.js";
export { inBackground, withAside } from "../requests/aside.js";
export { addOf, newFileName } from "../write/data-file.js";
export { BLOOM_KEYS, fileFormat } from "../write/file-format.js";
export { FileStatistics } from "../write/file-statistics.js";
export { groupByPartition, partitionKeysOf, runsByPartition } from "../write/partitions.js";
