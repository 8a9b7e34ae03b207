import { type Batch, DeltaError, isDeltaError } from "@silt/kernel/data";
import type { FileInfo, Operation, OwnRequest, Reply, Request, ScanTask } from "@silt/kernel/read";
import { heedSignal, putStream, untilAborted, untilGivenUp } from "@silt/storage/signals";
import { mapConcurrently } from "./concurrency.js";
import { type Catalog, type Host, shareThread } from "./host.js";
import { encodeParquet, putParquet, readParquet } from "./log-parquet.js";
import { readTask } from "./scan/read-task.js";

const CONCURRENT_REQUESTS = 32;

/** Runs a kernel operation to its end, serving its requests from a host. */
export async function drive<Result>(host: Host, operation: Operation<Result>): Promise<Result> {
  for (let step = operation.next([]); ; ) {
    if (step.done) return step.value;
    let replies: Reply[];
    try {
      replies =
        step.value.length === 1
          ? [await serve(host, step.value[0])]
          : await mapConcurrently(step.value, CONCURRENT_REQUESTS, (request) => serve(host, request));
    } catch (error) {
      step = operation.throw(error);
      continue;
    }
    // Replies that are at hand come without a turn of the event loop.
    // `shareThread` would also throw at an abort, and so hide the reply to a commit that has landed.
    await host.clock.giveTurn?.();
    step = operation.next(replies);
  }
}

/** The reply to one request. */
export async function serve(host: Host, request: OwnRequest): Promise<Reply> {
  const { store, clock, signal } = host;
  switch (request.kind) {
    case "list":
      return list(host, request);
    case "stat":
      return (await store.stat(request.location)) ?? null;
    case "read":
      return readOrNull(host, request);
    case "put": {
      const { location, bytes, ifAbsent, expendable, unseen } = request;
      return store.put(location, bytes, { ifAbsent, expendable, ...(unseen && { unseen }) });
    }
    case "putPieces":
      return putStream(store, request.location, resultsOf(host, request.pieces));
    case "putParquet":
      return putParquet(host, request, resultsOf(host, request.rowGroups));
    case "start":
      return { ended: drive(host, request.operation).catch(() => undefined) } as unknown as Reply;
    case "join":
      await request.started.ended;
      return null;
    case "delete":
      await store.delete(request.locations);
      return null;
    case "readParquet":
      return untilAborted(readParquet(host, request), signal);
    case "encodeParquet":
      return untilAborted(encodeParquet(host, request), signal);
    case "scan":
      return scanUpTo(host, request.task, request.limit ?? Infinity);
    case "catalogState":
      return untilAborted(catalogOf(host, request.root).state(request.root, request.published), signal);
    case "ratify":
      await heedSignal(signal, 0);
      return untilGivenUp(catalogOf(host, request.root).ratify(request.root, request.commit, request.summary), signal, {
        mayHaveWritten: true,
      });
    case "now":
      return clock.now();
    case "uuid":
      return clock.uuid();
    case "sleep":
      await untilAborted(clock.sleep(request.milliseconds, signal), signal);
      return null;
  }
}

async function* resultsOf<Result>(host: Host, operations: Iterable<Operation<Result>>): AsyncGenerator<Result> {
  for (const operation of operations) {
    await shareThread(host);
    yield await drive(host, operation);
  }
}

async function list({ store }: Host, request: Extract<Request, { kind: "list" }>): Promise<FileInfo[]> {
  const { folder, startAfter, recursive, isWanted } = request;
  const files: FileInfo[] = [];
  for await (const file of store.list(folder, { startAfter, recursive }))
    if (isWanted?.(file) ?? true) files.push(file);
  return files;
}

async function readOrNull(
  { store }: Host,
  { location, range }: Extract<Request, { kind: "read" }>,
): Promise<Uint8Array | null> {
  try {
    return range === undefined ? await store.read(location) : (await store.readRanges(location, [range]))[0];
  } catch (error) {
    if (isDeltaError(error, "FILE_NOT_FOUND")) return null;
    throw error;
  }
}

async function scanUpTo(host: Host, task: ScanTask, limit: number): Promise<Batch[]> {
  const batches: Batch[] = [];
  let rows = 0;
  for await (const batch of readTask(host, task)) {
    batches.push(batch);
    rows += batch.length;
    if (rows >= limit) break;
  }
  return batches;
}

function catalogOf({ catalog }: Host, table: string): Catalog {
  if (catalog === undefined) throw new DeltaError("CATALOG_REQUIRED", { table });
  return catalog;
}
