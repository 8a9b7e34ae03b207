// node warm-up.mjs write|read DIST TABLE
// V8 compiles a function when it is first called. So the bytecode is saved by a process that has looked up a row, in a
// table that another process wrote: the code for writing would only make it slower to load.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [step, dist, folder] = process.argv.slice(2);
const { createTable, openTable, sql, t } = await import(pathToFileURL(join(dist, "index.js")).href);

if (step === "write") {
  const schema = { id: t.long(), n: t.int(), x: t.double(), price: t.decimal(9, 2), text: t.string(), on: t.boolean() };
  const table = await createTable(folder, { schema: { ...schema, day: t.date(), at: t.timestamp() } });
  const values = { n: 1, x: 1.5, price: "1.50", text: "a", on: true, day: "2020-01-01", at: new Date(0) };
  // A file is read in other ways once it is large enough to have a page index.
  const many = Array.from({ length: 60_000 }, (_, id) => ({ ...values, id: id * id, x: Math.sqrt(id) }));
  for (const rows of [many, [{ id: -1 }, { id: -2, ...values }]]) await table.append(rows);
} else {
  const table = await openTable(folder);
  for (const where of ["id = 100", "id = -1", sql`text = ${"a"} AND x > ${244}`]) await table.scan({ where }).toArray();
  const { script, bytecodeFile } = await import(pathToFileURL(join(dist, "core-compiled.js")).href);
  writeFileSync(bytecodeFile, script.createCachedData());
}
