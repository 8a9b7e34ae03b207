import type duckdb from "@duckdb/node-bindings";
import { type Batch, isDeltaError, type StructType } from "@silt/kernel/data";
import { readWithinBudget } from "@silt/table/internal";
import { type Plan, type Scan, stepsOf } from "../plan/plan.js";
import type { OpenScans } from "../plan/pushdown.js";
import type { Attribute } from "../plan/terms.js";
import type { Engines, Lease } from "./engine-pool.js";
import { PlanWriter } from "./plans.js";
import { stageScan } from "./scans.js";
import type { Session } from "./session.js";
import { Turn } from "./turns.js";

/** A plan, what its scans read, and the columns of its result. */
export interface Job {
  readonly plan: Plan;
  readonly scans: OpenScans;
  readonly columns: readonly Attribute[];
  readonly schema: StructType;
}

let sessionModule: Promise<typeof import("./session.js")> | undefined;

/** Runs a plan on DuckDB, once there is memory for it. */
export function runOnDuckDb(job: Job, engines: Engines, signal: AbortSignal): AsyncGenerator<Batch> {
  const { share } = engines;
  return readWithinBudget(
    "query",
    share,
    signal,
    runJob(job, () => engines.take(share, signal), signal),
  );
}

async function* runJob(job: Job, takeEngine: () => Promise<Lease>, signal: AbortSignal): AsyncGenerator<Batch> {
  const turn = new Turn(signal);
  let session: Session | undefined;
  let last: Batch | undefined;
  // A reader may never ask for more, so an abort ends the query even while it waits for one.
  const abandon = (): void => void session?.close();
  try {
    await turn.take();
    session = await openSession(await takeEngine(), signal);
    const result = await startJob(session, job);
    for (;;) {
      const { batch, isLast } = await session.nextBatch(result, job.schema);
      if (isLast) {
        last = batch;
        break;
      }
      turn.release();
      signal.addEventListener("abort", abandon);
      yield batch;
      signal.removeEventListener("abort", abandon);
      await turn.take();
    }
  } finally {
    signal.removeEventListener("abort", abandon);
    await session?.close();
    turn.release();
  }
  yield last;
}

async function openSession(lease: Lease, signal: AbortSignal): Promise<Session> {
  try {
    // This file loads without DuckDB, so that taking an engine can say how to install it.
    sessionModule ??= import("./session.js");
    const { Session } = await sessionModule;
    return new Session(lease, await lease.engine.connect(), signal);
  } catch (error) {
    lease.giveBack();
    throw error;
  }
}

async function startJob(session: Session, job: Job): Promise<duckdb.Result> {
  const scans = new Map<Scan, string>();
  for (const [scan, opened] of job.scans) scans.set(scan, await stageScan(session, opened));
  const sql = (narrow: () => boolean): string =>
    new PlanWriter(scans, (term, sqlOf) => session.callBack(term, sqlOf), narrow).resultSql(job.plan, job.columns);
  // Decimals in 128 bits are several times slower and seldom needed. A query that aggregates has few rows to hold
  // back, so it first runs to its end in 64 bits, and again in 128 only if that fails.
  const aggregates = stepsOf(job.plan).some(({ kind }) => kind === "aggregate");
  let isNarrowed = false;
  const first = sql(() => {
    isNarrowed = aggregates;
    return aggregates;
  });
  if (!isNarrowed) return session.start(first, true);
  return (
    (await session.start(first, false).catch(ignoreOverflow)) ??
    session.start(
      sql(() => false),
      true,
    )
  );
}

function ignoreOverflow(error: unknown): undefined {
  if (isDeltaError(error, "EVALUATION_FAILED")) return undefined;
  throw error;
}
