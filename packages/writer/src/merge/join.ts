import {
  type Batch,
  type Bitmap,
  batchAsStruct,
  type Column,
  DeltaError,
  getBit,
  newBitmap,
  type RowIndex,
  setBit,
  setRows,
  showValue,
  takeBatch,
  valueAt,
} from "@silt/kernel/data";
import {
  allOf,
  anyOf,
  type Bound,
  columnsOf,
  evaluate,
  expressionToSql,
  FALSE,
  isConstant,
  literal,
  predicate,
  selectRows,
} from "@silt/kernel/expressions";
import type { Positions, RowTest } from "@silt/kernel/read";
import { isSourceColumn, joinFilter, type MergePlan, SOURCE } from "@silt/kernel/write";
import type { Keys } from "@silt/native-zorder";
import { candidateRows, type DataFile, type Host, shareThread } from "@silt/reader";
import type { WriteHost } from "../host.js";
import { withColumns } from "../rows/extend.js";
import { indexRows } from "../rows/index-rows.js";
import type { Matches } from "../tasks/affected-rows.js";
import { hasKey, sourceKeys } from "./source.js";

/** Up to this many keys are looked for one by one in statistics; more are looked for by their range. */
const MOST_LISTED_KEYS = 100_000;
/** Up to this many keys, the addon rules rows out before they are joined. More take too long to hand to it. */
const MOST_TESTED_KEYS = 50_000;
/** How many pairs of rows are tested at once. */
const PAIRS_AT_ONCE = 65_536;

/** A block of source rows, indexed by key, to which target files are joined one after another. */
export class Join {
  /** A set bit for each source row that has met a target row. */
  readonly isMatched: Bitmap;
  readonly #keys: readonly Column[];
  readonly #index: RowIndex;

  private constructor(
    private readonly plan: MergePlan,
    private readonly block: Batch,
    keys: readonly Column[],
    index: RowIndex,
  ) {
    this.#keys = keys;
    this.#index = index;
    this.isMatched = newBitmap(block.length);
  }

  static async of(host: Host, plan: MergePlan, block: Batch): Promise<Join> {
    const keys = sourceKeys(plan, block);
    return new Join(plan, block, keys, await indexRows(host, keys, block.length));
  }

  /** A condition that every target row which joins this block meets. */
  async filter(host: WriteHost): Promise<Bound> {
    if (this.block.length <= MOST_LISTED_KEYS) return joinFilter(this.plan, this.#keys);
    return rangeFilter(
      host,
      this.plan,
      this.#keys.map((key) => [key]),
    );
  }

  /** The rows of a file that join the block, each with one source row. Only the columns that ON needs are read. */
  async *probe(file: DataFile, filter: Bound): AsyncGenerator<Matches> {
    const { keys, residual } = this.plan;
    const needed = [...keys.map(({ target }) => target), residual];
    const isTested = this.block.length <= MOST_TESTED_KEYS && file.host.parquet.hotPaths === "native";
    const { test } = isTested ? file.lower(filter) : {};
    for await (const { rows, locate } of joinableRows(file, this.plan, needed, filter, test)) {
      const [targets, sources] = await this.#match(rows, file.host);
      if (targets.length > 0) yield { positions: locate(targets), source: takeBatch(this.block, sources) };
    }
  }

  /** The target rows that have a source row, and the first such row for each. */
  async #match(rows: Batch, host: Host): Promise<[targets: Uint32Array, sources: Uint32Array]> {
    if (isConstant(this.plan.residual, true)) return this.#matchByKey(rows);
    const targets: number[] = [];
    const sources: number[] = [];
    for (const [pairTargets, pairSources] of this.#equalKeyPairs(rows)) {
      await shareThread(host);
      const holds = this.#residualHolds(rows, pairTargets, pairSources);
      for (let pair = 0; pair < pairTargets.length; pair++) {
        if (!getBit(holds, pair)) continue;
        setBit(this.isMatched, pairSources[pair]);
        if (targets[targets.length - 1] === pairTargets[pair]) {
          checkSeveralAllowed(this.plan, this.block, pairSources[pair]);
        } else {
          targets.push(pairTargets[pair]);
          sources.push(pairSources[pair]);
        }
      }
    }
    return [Uint32Array.from(targets), Uint32Array.from(sources)];
  }

  /** The same where keys alone decide, so that all source rows of a key match together, and no pairs are needed. */
  #matchByKey(rows: Batch): [targets: Uint32Array, sources: Uint32Array] {
    const keys = this.plan.keys.map(({ target }) => evaluate(target, rows));
    const found = this.#index.find(keys, rows.length);
    const targets: number[] = [];
    const sources: number[] = [];
    for (let index = 0; index < found.rows.length; index++) {
      const first = found.firstRows[index];
      if (!hasKey(this.plan, keys, found.rows[index])) continue;
      targets.push(found.rows[index]);
      sources.push(first);
      if (getBit(this.isMatched, first)) continue;
      if (this.#index.next(first) >= 0) checkSeveralAllowed(this.plan, this.block, this.#index.next(first));
      for (let source = first; source >= 0; source = this.#index.next(source)) setBit(this.isMatched, source);
    }
    return [Uint32Array.from(targets), Uint32Array.from(sources)];
  }

  /** Without keys, that is every pair. */
  *#equalKeyPairs(rows: Batch): Generator<[targets: number[], sources: number[]]> {
    const keys = this.plan.keys.map(({ target }) => evaluate(target, rows));
    const found = this.#index.find(keys, rows.length);
    let pairs: [number[], number[]] = [[], []];
    for (const [index, row] of found.rows.entries()) {
      if (!hasKey(this.plan, keys, row)) continue;
      for (let source = found.firstRows[index]; source >= 0; source = this.#index.next(source)) {
        pairs[0].push(row);
        pairs[1].push(source);
        if (pairs[1].length < PAIRS_AT_ONCE) continue;
        yield pairs;
        pairs = [[], []];
      }
    }
    if (pairs[0].length > 0) yield pairs;
  }

  #residualHolds(rows: Batch, targets: readonly number[], sources: readonly number[]): Bitmap {
    const source = batchAsStruct(takeBatch(this.block, Uint32Array.from(sources)));
    return selectRows(this.plan.residual, withColumns(takeBatch(rows, Uint32Array.from(targets)), [[SOURCE, source]]));
  }
}

/** A condition that every target row meets whose keys lie in the range of some source keys, each given in chunks. */
export async function rangeFilter(host: WriteHost, plan: MergePlan, keys: Keys): Promise<Bound> {
  const bounds = await host.hotPaths.statistics(keys);
  const ranges = plan.keys.flatMap(({ target, isNullSafe }, index) => {
    const { min = null, max = null } = bounds[index];
    if (min === null || max === null) return [];
    const inRange = allOf([
      predicate(">=", target, literal(target.type, min)),
      predicate("<=", target, literal(target.type, max)),
    ]);
    return [anyOf([inRange, isNullSafe ? predicate("isnull", target) : FALSE])];
  });
  return allOf([plan.targetFilter, ...ranges]);
}

/** The rows of a file that might join, with only some columns, and a function that gives the positions of some of them. */
export async function* joinableRows(
  file: DataFile,
  { targetFilter }: MergePlan,
  needed: readonly Bound[],
  filter: Bound,
  test?: RowTest,
): AsyncGenerator<{ rows: Batch; locate(rows: Uint32Array): Positions }> {
  const columns = [...needed, targetFilter].flatMap(columnsOf).filter((column) => !isSourceColumn(column));
  const live = await candidateRows(file, filter);
  const candidates = test === undefined ? live : { rows: await file.find(test, live) };
  for await (const { batch, locate } of file.read(columns, candidates)) {
    if (isConstant(targetFilter, true)) {
      yield { rows: batch, locate };
    } else {
      const chosen = setRows(selectRows(targetFilter, batch), batch.length);
      yield { rows: takeBatch(batch, chosen), locate: (rows) => locate(rows.map((row) => chosen[row])) };
    }
  }
}

/** Spark's rule: a target row may meet several source rows only if all that can happen to it is to be deleted. */
export function checkSeveralAllowed(plan: MergePlan, source: Batch, row: number): void {
  const [first, ...others] = plan.clauses.filter(({ isMatched }) => isMatched);
  if (first === undefined || (others.length === 0 && first.set === undefined && isConstant(first.when, true))) return;
  const hasKeys = plan.keys.length > 0;
  const named = hasKeys
    ? sourceKeys(plan, source).map((column, index) => ({ name: expressionToSql(plan.keys[index].target), column }))
    : source.schema.fields
        .map(({ name }, index) => ({ name: `source ${name}`, column: source.columns[index] }))
        .filter(({ name }) => !name.includes("\0"));
  const key = named.slice(0, 8).map(({ name, column }) => `${name} = ${showValue(valueAt(column, row), column.type)}`);
  throw new DeltaError("MULTIPLE_SOURCE_ROWS", { key: key.join(", ").replaceAll("\0", "") });
}
