import {
  checkLimit,
  type DataType,
  innerTypes,
  isIntegral,
  isInterval,
  isNested,
  isTimestamp,
  TYPES,
} from "@silt/kernel/data";
import type { Bound, BoundCast } from "@silt/kernel/expressions";
import { SQL_LIMITS } from "../limits.js";
import type { Plan } from "../plan/plan.js";
import { idOf, newAttribute, type QueryCall } from "../plan/terms.js";
import { literalSql } from "./literals.js";
import { nativeCallSql } from "./native-calls.js";
import { asType } from "./types.js";
import { moveSql, withoutZone } from "./zones.js";

/** What the SQL of a term depends on. */
export interface Translation {
  /** Asked whether decimals may stay in 64 bits where Spark would widen them. If one overflows, DuckDB fails. */
  readonly narrow: () => boolean;
  /** SQL that has Silt evaluate a term's outermost step. */
  callBack(term: Bound, sqlOf: (input: Bound) => string): string;
  planSql(plan: Plan): string;
}

/** What an attribute is called inside DuckDB. */
export function columnSql(attribute: Bound): string {
  return `c${idOf(attribute)}`;
}

/** A column for rows that need none, since DuckDB has no rows without columns. */
export function spareColumn(): string {
  return `true AS ${columnSql(newAttribute("", TYPES.boolean))}`;
}

/**
 * A term in DuckDB's SQL. A call or cast is DuckDB's own only where it is known to answer as Spark does; any other is
 * handed back to the evaluator that also serves constraints and generated columns.
 */
export function termSql(term: Bound, translation: Translation): string {
  const sqlOf = (inner: Bound): string => termSql(inner, translation);
  const inUtc = withoutZone(term);
  if (inUtc !== undefined) return sqlOf(inUtc);
  switch (term.kind) {
    case "literal":
      return literalSql(term.value, term.type);
    case "column":
      return columnSql(term);
    case "cast":
      return nativeCast(term)?.(sqlOf(term.operand)) ?? translation.callBack(term, sqlOf);
    case "call": {
      const call: QueryCall = term;
      if (call.template !== undefined) {
        const subquery = call.plan === undefined ? [] : [translation.planSql(call.plan)];
        const parts = [...call.args.map(sqlOf), ...subquery];
        const sql = call.template.replace(/\$(\d+)/g, (_, index) => parts[index]);
        // DuckDB turns a test of a subquery into a join only when nothing is wrapped around it.
        return call.type.kind === "boolean" || isDecimalSum(call) ? `(${sql})` : asType(sql, call.type);
      }
      const bySilt = (): string => translation.callBack(term, sqlOf);
      const native = nativeCallSql(call, sqlOf, translation.narrow) ?? moveSql(call, sqlOf, bySilt);
      checkLimit("The length of a translated expression", native?.length ?? 0, SQL_LIMITS.translatedLength);
      return native ?? bySilt();
    }
  }
}

/** The condition of a filter or a join. There DuckDB's AND and OR stop early by themselves, and it plans by them. */
export function conditionSql(term: Bound, translation: Translation): string {
  if (term.kind !== "call" || (term.name !== "and" && term.name !== "or")) return termSql(term, translation);
  return `(${term.args.map((arg) => conditionSql(arg, translation)).join(` ${term.name.toUpperCase()} `)})`;
}

/** It has ten more digits than its values, so short of ten billion rows a cast would only cost time. Results are cast. */
function isDecimalSum({ name, type }: QueryCall): boolean {
  return name === "sum" && type.kind === "decimal";
}

function nativeCast({ operand, type, orNull, timeZone }: BoundCast): ((sql: string) => string) | undefined {
  if (timeZone !== undefined) return undefined;
  if (holdsAlike(operand.type, type)) return (sql) => sql;
  // Text casts to any type. The operand stays, since it may be a call that raises an error.
  if (operand.type.kind === "void") return (sql) => asType(asType(sql, TYPES.string), type);
  return castsAlike(operand.type, type) ? (sql) => `${orNull ? "TRY_" : ""}${asType(sql, type)}` : undefined;
}

/** Whether every value of one type already is the same value of the other, inside DuckDB. */
function holdsAlike(from: DataType, to: DataType): boolean {
  if (from.kind === "decimal")
    return to.kind === "decimal" && to.scale === from.scale && to.precision >= from.precision;
  if (isTimestamp(from)) return isTimestamp(to);
  // A cast to longer units cuts off the rest.
  if (isInterval(from))
    return isInterval(to) && from.kind === to.kind && [from.end, "month", "second"].includes(to.end);
  if (from.kind !== to.kind || !isNested(from)) return from.kind === to.kind;
  const inner = innerTypes(to);
  return innerTypes(from).every(([, type], index) => holdsAlike(type, inner[index][1]));
}

function castsAlike(from: DataType, to: DataType): boolean {
  if (isIntegral(from)) return isIntegral(to) || ["decimal", "double", "string", "boolean"].includes(to.kind);
  // With more digits, DuckDB rounds twice on the way to a double.
  if (from.kind === "decimal") return to.kind === "decimal" || (to.kind === "double" && from.precision <= 15);
  if (from.kind === "boolean") return isIntegral(to) || to.kind === "string";
  if (from.kind === "date") return isTimestamp(to);
  return isTimestamp(from) ? to.kind === "date" : from.kind === "float" && to.kind === "double";
}
