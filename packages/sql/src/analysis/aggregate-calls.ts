import { TYPES, typeToSql } from "@silt/kernel/data";
import { allOf, type Bound, collationKey, hasCollation, isConstant, literal } from "@silt/kernel/expressions";
import { sortKeysSql } from "../duckdb/sorting.js";
import { invalid, unsupported } from "../errors.js";
import { AGGREGATES, ORDERED_AGGREGATES } from "../functions/aggregates.js";
import type { Application } from "../functions/application.js";
import { mismatch } from "../functions/table.js";
import { WINDOW_FUNCTIONS } from "../functions/windows.js";
import { checkComparable, comparedKeys } from "../plan/sorting.js";
import { duckCall, hasRole, idsIn } from "../plan/terms.js";
import { asCall, type SqlCall } from "../syntax/tree.js";
import { bindBoolean, bindTerm, bindTerms, ofOneRow } from "./expressions.js";
import { describe } from "./names.js";
import type { Scope } from "./scope.js";
import { expandStar } from "./stars.js";
import { bindSortKeys, bindWindow } from "./windows.js";

/** Binds a call of an aggregate, over a group or a window, or of a window function. */
export async function bindAggregate(call: SqlCall, outer: Scope): Promise<Bound> {
  const { name } = call;
  const scope = call.over === undefined ? { ...outer, levels: outer.aggregateLevels ?? outer.levels } : outer;
  const window = call.over && (await bindWindow(call.over, scope));
  if (WINDOW_FUNCTIONS.has(name) && !window?.orderBy.length)
    throw invalid(`${name} needs rows in order`, "Add OVER (ORDER BY ...)");
  if (call.withinGroup !== undefined && !ORDERED_AGGREGATES.includes(name))
    throw invalid(`${name} takes no WITHIN GROUP`, "Remove it");
  const args = await bindArguments(call, scope);
  const filter = call.filter === undefined ? [] : [await bindBoolean(call.filter, scope)];
  const within = await bindSortKeys(call.withinGroup ?? [], (key) => bindTerm(key, scope));
  for (const term of [...args, ...filter]) {
    if (window === undefined) ofOneRow(term, "an aggregate");
    else if (hasRole(term, "window")) throw invalid("one window function is inside another", "Use a subquery");
    if (call.distinct) checkComparable(term, "DISTINCT");
  }
  const ids = idsIn(args);
  if (window === undefined && ids.length > 0 && ids.every((id) => scope.outerIds?.has(id)))
    throw unsupported(
      "an aggregate of an outer query's columns inside a subquery",
      "Aggregate in a subquery after FROM",
    );
  const application: Application = {
    isWindow: window !== undefined,
    timeZone: scope.timeZone,
    ignoresNulls: call.ignoreNulls === true,
    within: within.length === 1 ? within[0] : undefined,
    call(spelling, given, type, where) {
      const [spelledName, ...words] = spelling.split(" ");
      const isDistinct = call.distinct === true || words.includes("DISTINCT");
      const { duckName, inputs } = heedingCollations(call, spelledName, given, isDistinct);
      const condition = allOf([...filter, ...(where === undefined ? [] : [where])]);
      const conditions = isConstant(condition, true) ? [] : [condition];
      // DuckDB would join distinct texts in another order in each run.
      const needsOrder = isDistinct && within.length === 0 && window === undefined;
      const byText = { key: inputs[0], descending: false, nullsFirst: true };
      const order = duckName === "string_agg" ? comparedKeys(needsOrder ? [byText] : within) : [];
      const parts = [
        inputs,
        order.map(({ key }) => key),
        conditions,
        window?.partitionBy ?? [],
        (window?.orderBy ?? []).map(({ key }) => key),
        window?.offsets ?? [],
      ];
      const render = (sql: readonly string[]): string => {
        const rest = [...sql];
        const [inputSql, orderSql, conditionSql, partitionSql, windowSql, offsetSql] = parts.map(({ length }) =>
          rest.splice(0, length),
        );
        const inside = [
          isDistinct ? "DISTINCT " : "",
          inputSql.join(", "),
          clause(" ORDER BY", sortKeysSql(order, orderSql)),
          words.includes("IGNORE") ? " IGNORE NULLS" : "",
        ];
        const over =
          window &&
          ` OVER (${clause("PARTITION BY", partitionSql.join(", "))}${clause(" ORDER BY", sortKeysSql(window.orderBy, windowSql))}${window.frameSql(offsetSql)})`;
        return `${duckName}(${inside.join("")})${conditionSql.map((test) => ` FILTER (WHERE ${test})`).join("")}${over ?? ""}`;
      };
      return duckCall(
        conditions.length > 0 ? `filtered ${duckName}` : duckName,
        parts.flat(),
        type,
        render,
        window === undefined ? "aggregate" : "window",
      );
    },
  };
  const term = (AGGREGATES.get(name) ?? WINDOW_FUNCTIONS.get(name))?.(args, application);
  if (term === undefined) throw mismatch(name, args, describe(call));
  return term;
}

function clause(keywords: string, content: string): string {
  return content === "" ? "" : `${keywords} ${content}`;
}

async function bindArguments(call: SqlCall, scope: Scope): Promise<Bound[]> {
  const star = call.name === "count" && call.args.length === 1 ? asCall(call.args[0])?.star : undefined;
  if (star !== undefined && (call.distinct || star.qualifier.length > 0))
    return expandStar(star, scope).map(({ term }) => term);
  const args = star === undefined ? await bindTerms(call.args, scope) : [literal(TYPES.integer, 1)];
  if (call.name !== "count") return args;
  if (args.length === 0) throw invalid("count needs an argument", "Write count(*)");
  const countsRows = !call.distinct && args.every((arg) => arg.kind === "literal" && arg.value !== null);
  return countsRows ? [] : args;
}

/** A call of one of DuckDB's aggregates that heeds the collations of its inputs, which DuckDB knows nothing of. */
function heedingCollations(
  call: SqlCall,
  duckName: string,
  inputs: readonly Bound[],
  isDistinct: boolean,
): { duckName: string; inputs: readonly Bound[] } {
  const collated = inputs.find(({ type }) => hasCollation(type));
  if (collated === undefined) return { duckName, inputs };
  const [first, second] = inputs;
  if (duckName === "min" || duckName === "max")
    return { duckName: `arg_${duckName}`, inputs: [first, collationKey(first, call.name)] };
  if (/^(?:arg_)?(?:min|max)_/.test(duckName))
    return { duckName, inputs: inputs.with(1, collationKey(second, call.name)) };
  if (duckName === "count" && isDistinct) return { duckName, inputs: [collationKey(first, call.name)] };
  if (!isDistinct && duckName !== "mode" && duckName !== "histogram") return { duckName, inputs };
  throw unsupported(
    `${call.name} of the distinct values of a ${typeToSql(collated.type)}`,
    "Group by them in a subquery first, or add COLLATE UTF8_BINARY to compare their bytes",
  );
}
