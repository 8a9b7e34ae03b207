/** Gives a column's value in a row. */
export type Reader = (row: number) => unknown;
type ObjectReader = (row: number) => Record<string, unknown>;
type Compiled = (readers: readonly Reader[]) => ObjectReader;

/** With fewer rows or more names, compiling costs more than it saves. */
const FEWEST_COMPILED_ROWS = 1024;
const MOST_COMPILED_NAMES = 128;
const MOST_KEPT = 64;

const kept = new Map<string, Compiled>();
let mayCompile = true;

/** A function that gives any of some rows as an object, with a member for each name. */
export function objectReader(names: readonly string[], readers: readonly Reader[], rows: number): ObjectReader {
  const isWorthCompiling = rows >= FEWEST_COMPILED_ROWS && names.length <= MOST_COMPILED_NAMES;
  const compiled = isWorthCompiling ? compile(names) : undefined;
  if (compiled !== undefined) return compiled(readers);
  // An object from `JSON.parse` has room for all its fields inside itself, and so do its copies. It also owns every
  // name, so that assigning to `__proto__` is plain assignment.
  const blank: Record<string, unknown> = JSON.parse(
    `{${names.map((name) => `${JSON.stringify(name)}:null`).join(",")}}`,
  );
  return (row) => {
    const object = { ...blank };
    for (let index = 0; index < names.length; index++) object[names[index]] = readers[index](row);
    return object;
  };
}

/**
 * The same as an object literal, whose objects V8 makes faster, and does not copy about once it sees them live long.
 * Each name stands in the code as a quoted string. Undefined where a program may not compile code.
 */
function compile(names: readonly string[]): Compiled | undefined {
  // In a literal, this name would set the prototype.
  if (!mayCompile || names.includes("__proto__")) return undefined;
  const members = names.map((name, index) => `${JSON.stringify(name)}: read${index}(row)`);
  const code = `const [${names.map((_, index) => `read${index}`)}] = readers; return (row) => ({ ${members} });`;
  try {
    if (kept.size >= MOST_KEPT) kept.clear();
    if (!kept.has(code)) kept.set(code, new Function("readers", code) as Compiled);
  } catch {
    mayCompile = false;
  }
  return kept.get(code);
}
