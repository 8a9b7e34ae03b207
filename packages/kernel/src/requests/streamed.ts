// Requests to write a file that may be too large to hold, if its name is free. The driver runs each of their operations
// when it is ready for that part of the file. Outside engines are promised that they are never asked these, and so they
// are no part of the type `Request`.

import type { Batch } from "../columns/column.js";
import type { StructType } from "../schema/types.js";
import type { Join, Start } from "./aside.js";
import type { Operation, ParquetOptions, Request } from "./requests.js";

/** The reply is false if the name is taken. */
export interface PutPieces {
  readonly kind: "putPieces";
  readonly location: string;
  readonly pieces: Iterable<Operation<Uint8Array>>;
}

/** The reply is the file's size, or null if the name is taken. */
export interface PutParquet extends ParquetOptions {
  readonly kind: "putParquet";
  readonly location: string;
  readonly schema: StructType;
  readonly rowGroups: Iterable<Operation<Batch>>;
}

/** Any request that Silt's own driver is asked. */
export type OwnRequest = Request | PutPieces | PutParquet | Start | Join;

/** Makes one of these requests. */
export function askToStream(request: PutPieces): Operation<boolean>;
export function askToStream(request: PutParquet): Operation<number | null>;
export function* askToStream(request: OwnRequest): Operation<unknown> {
  const [reply] = yield [request as Request];
  return reply;
}
