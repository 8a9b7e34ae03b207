import { allOf, type Bound, type BoundColumn, conjuncts } from "../expressions/expression.js";
import { setItems } from "../expressions/functions/comparison.js";
import type { ColumnPath } from "../schema/paths.js";
import { type DataType, isNested, sameType, typeToSql } from "../schema/types.js";
import { isWidening } from "../schema/widening.js";
import { conversion } from "../values/convert.js";
import { encodeUtf8, isWellFormed } from "../values/utf8.js";
import { compareValues, type Value } from "../values/value.js";
// A condition in the simple form that a Parquet reader can test by itself, once for each entry of a dictionary.

/** Some values of one stored column. */
export interface ValueSet {
  /** In the file's own names. */
  readonly column: ColumnPath;
  /** Distinct values of the stored type, in rising order. Text is given as its bytes. */
  readonly points: readonly Value[];
  /** For each place among the points, whether it is in the set: below the first point, at it, above it, and so on. */
  readonly accepts: Uint8Array;
  readonly acceptsNull: boolean;
}

/** A test that a row passes or fails. It has no third outcome, and cannot raise an error. */
export type RowTest = ValueSet | { readonly all: readonly RowTest[] } | { readonly any: readonly RowTest[] };

/** A condition in two parts. A row meets it if it passes the test and meets the rest. */
export interface LoweredCondition {
  readonly test: RowTest | undefined;
  readonly rest: Bound;
}

/** Where a file stores a column of the table, if its values can be tested as they are stored. */
export type StoredAs = (column: BoundColumn) => { readonly path: ColumnPath; readonly type: DataType } | undefined;

/** Each part reads its column again, so a longer AND or OR is left to the evaluator. */
const MOST_PARTS = 16;
/** For each comparison, whether it holds below a constant, at it, and above it. */
const COMPARISONS = new Map(
  Object.entries({
    "=": [0, 1, 0],
    "<=>": [0, 1, 0],
    "<>": [1, 0, 1],
    "<": [1, 0, 0],
    "<=": [1, 1, 0],
    ">": [0, 0, 1],
    ">=": [0, 1, 1],
  }),
);

/** What a simple condition says of its operand. `ifNull` is its outcome for a null, or null if that is unknown. */
interface Membership {
  readonly operand: Bound;
  readonly points: readonly Value[];
  readonly accepts: ArrayLike<number>;
  readonly ifNull: boolean | null;
}

/** The sets that long IN lists have become, by the stored type. Every file of a scan asks for the same one. */
const knownSets = new WeakMap<Bound, Map<string, Omit<ValueSet, "column"> | undefined>>();

/** Splits a condition into what can be tested on a file's stored values, and the rest. */
export function lowerCondition(condition: Bound, storedAs: StoredAs): LoweredCondition {
  const tests: RowTest[] = [];
  const rest: Bound[] = [];
  for (const part of conjuncts(condition)) {
    const test = tests.length < MOST_PARTS ? testFor(true, part, storedAs) : undefined;
    if (test === undefined) rest.push(part);
    else tests.push(test);
  }
  return { test: tests.length > 1 ? { all: tests } : tests[0], rest: allOf(rest) };
}

/** The test that exactly those rows pass which give a condition an outcome. */
function testFor(outcome: boolean, condition: Bound, storedAs: StoredAs): RowTest | undefined {
  if (condition.kind === "call" && condition.name === "not") return testFor(!outcome, condition.args[0], storedAs);
  if (condition.kind === "call" && (condition.name === "and" || condition.name === "or")) {
    if (condition.args.length > MOST_PARTS) return undefined;
    const parts = condition.args.map((arg) => testFor(outcome, arg, storedAs));
    if (!parts.every((part) => part !== undefined)) return undefined;
    return (condition.name === "and") === outcome ? { all: parts } : { any: parts };
  }
  const operand = condition.kind === "call" ? condition.args.find((arg) => arg.kind !== "literal") : condition;
  const column = operand?.kind === "cast" && isWidening(operand.operand.type, operand.type) ? operand.operand : operand;
  const stored = column?.kind === "column" ? storedAs(column) : undefined;
  if (column === undefined || stored === undefined || isNested(stored.type)) return undefined;
  if (!sameType(stored.type, column.type) && !isWidening(stored.type, column.type)) return undefined;

  const sets = knownSets.get(condition) ?? new Map();
  knownSets.set(condition, sets);
  const key = `${outcome} ${typeToSql(stored.type)}`;
  if (!sets.has(key)) sets.set(key, setFor(outcome, membershipOf(condition), stored.type));
  const set = sets.get(key);
  return set && { column: stored.path, ...set };
}

function setFor(
  outcome: boolean,
  membership: Membership | undefined,
  stored: DataType,
): Omit<ValueSet, "column"> | undefined {
  if (membership === undefined) return undefined;
  const { operand, accepts, ifNull } = membership;
  const points = storedPoints(membership.points, operand.type, stored);
  if (points === undefined) return undefined;
  const passing = Uint8Array.from(accepts);
  return {
    points,
    accepts: outcome ? passing : passing.map((accepted) => 1 - accepted),
    acceptsNull: ifNull === outcome,
  };
}

/** Values of some type as they would be stored in another, if each can be exactly. */
function storedPoints(points: readonly Value[], type: DataType, stored: DataType): readonly Value[] | undefined {
  let converted = points;
  if (!sameType(type, stored)) {
    const [toStored, back] = [conversion(type, stored, true), conversion(stored, type, true)];
    converted = points.map((point) => toStored?.(point) ?? null);
    const isExact = (point: Value, index: number): boolean =>
      point !== null && compareValues(back?.(point) ?? null, points[index]) === 0;
    if (!converted.every(isExact)) return undefined;
  }
  if (stored.kind !== "string") return converted;
  if (converted.some((point) => typeof point === "string" && !isWellFormed(point))) return undefined;
  return converted.map((point) => (typeof point === "string" ? encodeUtf8(point) : point));
}

function membershipOf(condition: Bound): Membership | undefined {
  if (condition.kind !== "call") return { operand: condition, points: [true], accepts: [0, 1, 0], ifNull: null };
  const { name, args } = condition;
  if (name === "isnull") return { operand: args[0], points: [], accepts: [0], ifNull: true };
  const isSwapped = args[0]?.kind === "literal";
  const [operand, constant] = isSwapped ? args.toReversed() : args;
  if (args.length !== 2 || constant.kind !== "literal" || constant.value === null) return undefined;

  const orders = COMPARISONS.get(name);
  if (orders !== undefined) {
    const accepts = isSwapped ? orders.toReversed() : orders;
    return { operand, points: [constant.value], accepts, ifNull: name === "<=>" ? false : null };
  }
  if (isSwapped) return undefined;
  if (name === "in_set") {
    const items = setItems(constant);
    // With a null among the items, the outcome is never FALSE.
    if (items.includes(null)) return undefined;
    const points = items.filter((item, index) => index === 0 || compareValues(items[index - 1], item) !== 0);
    const accepts = new Uint8Array(2 * points.length + 1).map((_, place) => place % 2);
    return { operand, points, accepts, ifNull: null };
  }
  const text = operand.type.kind === "string" ? String(constant.value) : "";
  const prefix = name === "startswith" ? text : name === "like" ? /^([^%_\\]+)%$/.exec(text)?.[1] : undefined;
  // Bytes that are not UTF-8 read as the replacement character, and so would start with it.
  if (!prefix || prefix.includes("\ufffd") || !isWellFormed(prefix)) return undefined;
  const bytes = encodeUtf8(prefix);
  const pastAll = bytes.with(-1, bytes[bytes.length - 1] + 1);
  return { operand, points: [bytes, pastAll], accepts: [0, 1, 1, 0, 0], ifNull: null };
}
