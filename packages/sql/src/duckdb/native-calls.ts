import {
  decimalType,
  fieldIndex,
  isFloating,
  isIntegral,
  isNested,
  likePrefix,
  MAX_PRECISION,
  type Value,
} from "@silt/kernel/data";
import { type Bound, type BoundCall, isTotal, setItems } from "@silt/kernel/expressions";
import { childrenOf, isKernelTerm } from "../plan/terms.js";
import { literalSql, paddedSql, structSql } from "./literals.js";
import { asType, memberName } from "./types.js";

type Render = (args: readonly string[]) => string;
/** How DuckDB evaluates a call exactly as Spark does, or undefined if it cannot for these arguments. */
type Native = (call: BoundCall, narrow: () => boolean) => Render | undefined;

/** The most digits of a decimal that DuckDB holds in 64 bits. */
const NARROW_DIGITS = 18;

/** DuckDB takes kilobytes to plan each item after IN, so a longer list is looked up in Silt's own hash set. */
const LONGEST_LIST = 1000;

const constantOf = (arg: Bound | undefined): Value | undefined => (arg?.kind === "literal" ? arg.value : undefined);
const infix =
  (operator: string): Render =>
  (args) =>
    `(${args.join(` ${operator} `)})`;
const named =
  (name: string): Render =>
  (args) =>
    `${name}(${args.join(", ")})`;
const always =
  (render: Render): Native =>
  () =>
    render;
const asInteger =
  (name: string): Render =>
  (args) =>
    `CAST(${named(name)(args)} AS INTEGER)`;
const onText =
  (render: Render): Native =>
  ({ args }) =>
    args[0].type.kind === "string" ? render : undefined;
/** Inside arrays and structs, DuckDB puts null last and Spark puts it first. */
const onFlat =
  (render: Render): Native =>
  ({ args }) =>
    isNested(args[0].type) ? undefined : render;

/** Whether a term's SQL may be written twice: it is short, and gives the same value each time. */
export function isRepeatable(term: Bound): boolean {
  return term.kind === "cast" ? childrenOf(term).every(isRepeatable) : term.kind !== "call";
}

/** DuckDB evaluates every operand of a value, so one that can fail is kept from the rows that earlier ones decide. */
function connective(operator: "AND" | "OR", deciding: boolean): Native {
  return ({ args }) => {
    const lastRisky = args.findLastIndex((arg) => !isKernelTerm(arg) || !isTotal(arg));
    if (lastRisky < 1) return infix(operator);
    return (sql) => {
      const guards = sql.slice(0, lastRisky).map((operand) => `WHEN ${operand} = ${deciding} THEN ${deciding}`);
      return `(CASE ${guards.join(" ")} ELSE ${infix(operator)(sql)} END)`;
    };
  };
}

function arithmetic(operator: "+" | "-" | "*"): Native {
  return ({ args: [left, right], type }, narrow) => {
    if (isIntegral(type) || isFloating(type)) return infix(operator);
    if (type.kind === "date") return [left, right].some((arg) => isIntegral(arg.type)) ? infix(operator) : undefined;
    if (type.kind !== "decimal" || left.type.kind !== "decimal" || right.type.kind !== "decimal") return undefined;
    const scales = [left.type.scale, right.type.scale];
    // Where Spark gives up scale it rounds an exact result, which may not fit in DuckDB's 38 digits.
    if (type.scale !== (operator === "*" ? scales[0] + scales[1] : Math.max(...scales))) return undefined;
    if (type.precision <= NARROW_DIGITS || narrow()) return infix(operator);
    return ([a, b]) => infix(operator)([asType(a, decimalType(MAX_PRECISION, scales[0])), b]);
  };
}

const divide: Native = ({ args, type }) => {
  if (type.kind !== "double") return undefined;
  if (constantOf(args[1]) !== undefined && constantOf(args[1]) !== 0) return infix("/");
  if (!args.every(isRepeatable)) return undefined;
  return ([a, b]) => `(CASE WHEN ${b} = 0 AND ${a} IS NOT NULL THEN error('division by zero') ELSE ${a} / ${b} END)`;
};

const remainder: Native = ({ args, type }) =>
  isIntegral(type) && Number(constantOf(args[1])) > 0 ? infix("%") : undefined;

const like: Native = ({ args }) => {
  const pattern = constantOf(args[1]);
  if (typeof pattern !== "string" || args.length > 2) return undefined;
  // This refuses the escapes that Spark refuses.
  likePrefix(pattern, "\\");
  return pattern.includes("\\") ? undefined : infix("LIKE");
};

const substring: Native = ({ args: [text, ...numbers] }) =>
  text.type.kind === "string" && numbers.every((arg) => Number(constantOf(arg)) > 0) ? named("substring") : undefined;

const inSet: Native = ({ args: [value, set] }) => {
  if (isNested(value.type) || setItems(set).length > LONGEST_LIST) return undefined;
  return ([sql]) =>
    `(${sql} IN (${setItems(set)
      .map((item) => literalSql(item, value.type))
      .join(", ")}))`;
};

const caseSql: Render = (args) => {
  const words = args.map((sql, i) => `${i === args.length - 1 ? "ELSE" : i % 2 === 0 ? "WHEN" : "THEN"} ${sql}`);
  return `(CASE ${words.join(" ")} END)`;
};

const member: Native = ({ args: [{ type }, name] }) => {
  const index = type.kind === "struct" ? fieldIndex(type, String(constantOf(name))) : -1;
  return ([struct]) => `struct_extract(${struct}, '${memberName(index)}')`;
};

const NATIVE_CALLS = new Map<string, Native>(
  Object.entries({
    and: connective("AND", false),
    or: connective("OR", true),
    not: always(([operand]) => `(NOT ${operand})`),
    isnull: always(([operand]) => `(${operand} IS NULL)`),
    case: always(caseSql),
    coalesce: always(named("coalesce")),
    "=": always(infix("=")),
    "<>": always(infix("<>")),
    "<=>": always(infix("IS NOT DISTINCT FROM")),
    "<": onFlat(infix("<")),
    "<=": onFlat(infix("<=")),
    ">": onFlat(infix(">")),
    ">=": onFlat(infix(">=")),
    greatest: onFlat(named("greatest")),
    least: onFlat(named("least")),
    in_set: inSet,
    "+": arithmetic("+"),
    "-": arithmetic("-"),
    "*": arithmetic("*"),
    "/": divide,
    "%": remainder,
    negative: onFlat(([operand]) => `(-${operand})`),
    abs: onFlat(named("abs")),
    like,
    collate: always(([text]) => text),
    pad_char: ({ args: [text, length] }) =>
      isRepeatable(text) ? ([sql]) => paddedSql(sql, Number(constantOf(length))) : undefined,
    startswith: onText(named("starts_with")),
    endswith: onText(named("ends_with")),
    contains: onText(named("contains")),
    concat: onText(infix("||")),
    length: onText(asInteger("length")),
    substring,
    substr: substring,
    year: always(asInteger("year")),
    quarter: always(asInteger("quarter")),
    month: always(asInteger("month")),
    day: always(asInteger("day")),
    hour: always(asInteger("hour")),
    minute: always(asInteger("minute")),
    size: always(asInteger("len")),
    array:
      ({ type }) =>
      (items) =>
        asType(`[${items.join(", ")}]`, type),
    named_struct:
      ({ type }) =>
      (args) =>
        asType(structSql(args.filter((_, index) => index % 2 === 1)), type),
    ".": member,
    // A map is held as the list of its entries.
    map_entries: always(([map]) => map),
  }),
);

/** A call of the kernel's as a call of DuckDB's own, if DuckDB answers it exactly as Spark does. */
export function nativeCallSql(
  call: BoundCall,
  sqlOf: (arg: Bound) => string,
  narrow: () => boolean,
): string | undefined {
  if (call.timeZone !== undefined) return undefined;
  return NATIVE_CALLS.get(call.name)?.(call, narrow)?.(call.args.map(sqlOf));
}
