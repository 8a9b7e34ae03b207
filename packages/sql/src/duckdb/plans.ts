import { internalError } from "@silt/kernel/data";
import { type Bound, hasCollation, isConstant } from "@silt/kernel/expressions";
import {
  type Aggregate,
  isRandom,
  type JoinPlan,
  type Order,
  type Output,
  type Plan,
  type Scan,
  type Unnest,
} from "../plan/plan.js";
import { compared, comparedKeys, groupedBy, withoutNegativeZero } from "../plan/sorting.js";
import { type Attribute, duckCall, newAttribute } from "../plan/terms.js";
import { type Grouping, withRepeatedShared } from "./repeated.js";
import { sortKeysSql } from "./sorting.js";
import { columnSql, conditionSql, spareColumn, type Translation, termSql } from "./terms.js";
import { asType } from "./types.js";

/** Writes plans in DuckDB's SQL. All columns have different names, so no relation needs one. */
export class PlanWriter implements Translation {
  readonly #groupings: Grouping[] = [];

  constructor(
    private readonly scans: ReadonlyMap<Scan, string>,
    readonly callBack: Translation["callBack"],
    readonly narrow: () => boolean,
  ) {}

  /** A plan as a query whose columns have exactly the types of the attributes. */
  resultSql(plan: Plan, columns: readonly Attribute[]): string {
    const list = columns.map((column) => asType(columnSql(column), column.type)).join(", ");
    // The order of a subquery's rows need not last, so the outermost query is the one that sorts.
    const query = plan.kind === "order" ? this.#order(plan, list) : `SELECT ${list} ${this.#from(plan)}`;
    return withRepeatedShared(query, this.#groupings);
  }

  /** A plan as a query. */
  planSql(plan: Plan): string {
    switch (plan.kind) {
      case "project":
        return `SELECT ${this.#outputs(plan.outputs)} ${this.#from(plan.input)}`;
      case "distinct": {
        const isCollated = plan.columns.some(({ type }) => hasCollation(type));
        const on = isCollated ? `ON (${plan.columns.map((column) => this.#term(compared(column))).join(", ")}) ` : "";
        return `SELECT DISTINCT ${on}* ${this.#from(plan.input)}`;
      }
      case "aggregate":
        return this.#aggregate(plan);
      case "order":
        return this.#order(plan, plan.columns.map(columnSql).join(", "));
      case "set":
        return `(${this.planSql(plan.left)}) ${plan.operator}${plan.all ? " ALL" : ""} (${this.planSql(plan.right)})`;
      case "unnest":
        return this.#unnest(plan);
      case "range":
        return `SELECT range AS ${columnSql(plan.column)} FROM range(${plan.bounds.join(", ")})`;
      case "values": {
        if (plan.columns.length === 0) return `SELECT ${spareColumn()}`;
        const rows = plan.rows.map((row) => `(${row.map((term) => asType(this.#term(term), term.type)).join(", ")})`);
        return `SELECT * FROM (VALUES ${rows.join(", ")}) AS v(${plan.columns.map(columnSql).join(", ")})`;
      }
      default:
        return `SELECT * ${this.#from(plan)}`;
    }
  }

  #term(term: Bound): string {
    return termSql(term, this);
  }

  #outputs(outputs: readonly Output[]): string {
    return (
      outputs.map(({ attribute, term }) => `${this.#term(term)} AS ${columnSql(attribute)}`).join(", ") || spareColumn()
    );
  }

  #from(plan: Plan): string {
    if (plan.kind !== "filter") return `FROM ${this.#relation(plan)}`;
    return `FROM ${this.#relation(plan.input)} WHERE ${conditionSql(plan.condition, this)}`;
  }

  /** Joins are written flat, since DuckDB does not reorder them across subqueries. */
  #relation(plan: Plan): string {
    if (plan.kind === "join") return this.#join(plan);
    if (plan.kind !== "scan") return `(${this.planSql(plan)})`;
    const staged = this.scans.get(plan);
    if (staged === undefined) throw internalError(`${plan.source.name} was not staged`);
    return staged;
  }

  #join({ type, left, right, lateral, condition }: JoinPlan): string {
    const rightSql = right.kind === "join" || lateral ? `(${this.planSql(right)})` : this.#relation(right);
    const isCross = type === "inner" && isConstant(condition, true);
    const join = `${this.#relation(left)} ${isCross ? "CROSS" : type.toUpperCase()} JOIN ${lateral ? "LATERAL " : ""}${rightSql}`;
    return isCross ? join : `${join} ON ${conditionSql(condition, this)}`;
  }

  #aggregate(plan: Aggregate): string {
    const { input, groups, sets, aggregates } = plan;
    const keys = groups.map(({ term }) => this.#term(groupedBy(term)));
    const setsSql = sets?.map((set) => `(${set.map((index) => keys[index]).join(", ")})`).join(", ");
    const grouping = setsSql === undefined ? keys.join(", ") || "()" : `GROUPING SETS (${setsSql})`;
    const shown = groups.map(({ attribute, term }) => ({ attribute, term: shownForGroup(term, sets !== undefined) }));
    const outputs = [...shown, ...aggregates];
    const sql = `SELECT ${this.#outputs(outputs)} ${this.#from(input)} GROUP BY ${grouping}`;
    if (outputs.length > 0 && !isRandom(plan))
      this.#groupings.push({ sql, columns: outputs.map(({ attribute }) => columnSql(attribute)) });
    return sql;
  }

  #order({ input, keys, limit, offset }: Order, list: string): string {
    const keysSql = sortKeysSql(
      keys,
      comparedKeys(keys).map(({ key }) => this.#term(key)),
    );
    return [
      `SELECT ${list} ${this.#from(input)}`,
      keys.length === 0 ? "" : `ORDER BY ${keysSql}`,
      limit === undefined ? "" : `LIMIT ${limit}`,
      offset === undefined ? "" : `OFFSET ${offset}`,
    ].join(" ");
  }

  #unnest({ input, list, element, position, outer }: Unnest): string {
    const held = columnSql(newAttribute("", list.type));
    // Lists that are unnested side by side are padded with nulls to the longest.
    const positions = outer
      ? `CASE WHEN len(${held}) > 0 THEN range(len(${held})) ELSE [NULL] END`
      : `range(len(${held}))`;
    return (
      `SELECT * EXCLUDE (${held}), unnest(${held}) AS ${columnSql(element)}, ` +
      `CAST(unnest(${positions}) AS INTEGER) AS ${columnSql(position)} ` +
      `FROM (SELECT *, ${this.#term(list)} AS ${held} ${this.#from(input)})`
    );
  }
}

/** The value that a key of GROUP BY has in the result. Texts that are equal under a collation show as the first of them. */
function shownForGroup(key: Bound, hasSets: boolean): Bound {
  // A map is held as the list of its entries.
  if (key.type.kind === "map") return groupedBy(key);
  if (!hasCollation(key.type)) return withoutNegativeZero(key);
  return duckCall("first", [key, groupedBy(key)], key.type, ([value, grouped]) =>
    hasSets ? `CASE WHEN grouping(${grouped}) = 0 THEN first(${value}) END` : `first(${value})`,
  );
}
