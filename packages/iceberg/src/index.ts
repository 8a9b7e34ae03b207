// Operations for the kernel's drivers. For Silt's own packages: it may change in any release.
export { planConversion } from "./convert/plan.js";
export { type IcebergSource, readIcebergTable } from "./convert/source.js";
export type { TableMetadata } from "./format/table-metadata.js";
export { findIcebergTraces, type IcebergTraces } from "./uniform/erase.js";
export { expireSnapshots } from "./uniform/expire.js";
export { type IcebergFollowUp, icebergFollowUp } from "./uniform/follow-up.js";
export { currentIcebergMetadata, type IcebergMetadata, icebergProblem } from "./uniform/status.js";
export { syncIceberg } from "./uniform/sync.js";
