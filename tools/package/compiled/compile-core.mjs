// Most of a short program's time in Silt goes to compiling JavaScript. Node 20 can keep the bytecode of a script, but
// not of a module, so the core is also written as a script, with a module that runs it and exports the same names.
// The root's `imports` gives that module to Node itself, and the plain core to bundlers and test runners.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "rolldown";

const EXPORTING = /^exports\.([\w$]+) = ([\w$]+);\n/gm;

/**
 * Writes core-script.js, its bytecode, and core-compiled.js beside core.js.
 * @param {string} dist
 */
export async function compileCore(dist) {
  const { code, exports } = await asCommonJs(join(dist, "core.js"));
  // Giving an object hundreds of properties, one by one, would take a millisecond or two.
  const assigned = new Map([...code.matchAll(EXPORTING)].map(([, name, value]) => [name, value]));
  const values = exports.map((name) => assigned.get(name) ?? `exports.${name}`).join(", ");
  const body = `${inAscii(code.replace(EXPORTING, ""))}\nreturn [${values}];`;
  const script = `(function (exports, require, importModule, moduleUrl) {${body}\n})\n`;
  const loader = readFileSync(join(import.meta.dirname, "loader.mjs"), "utf8");
  const variables = exports.map((name) => `core_${name}`).join(", ");
  const exported = exports.map((name) => `core_${name} as ${name}`).join(", ");
  writeFileSync(join(dist, "core-script.js"), script);
  writeFileSync(join(dist, "core-compiled.js"), `${loader}const [${variables}] = core;\nexport { ${exported} };\n`);
  saveBytecode(dist);
}

/**
 * @param {string} core
 * @returns {Promise<import("rolldown").OutputChunk>}
 */
async function asCommonJs(core) {
  const { output } = await build({
    input: core,
    platform: "node",
    external: (specifier) => !specifier.startsWith(".") && specifier !== core,
    treeshake: false,
    plugins: [{ name: "silt:as-script", transform: withoutModuleSyntax }],
    write: false,
    output: { format: "cjs", strict: true, comments: false },
  });
  const [chunk] = output;
  const outside = chunk.imports.find((name) => !isBuiltin(name));
  if (outside !== undefined)
    throw new Error(`Importing silt-delta would load ${outside}. Load it with import(), where it is first needed.`);
  return chunk;
}

/**
 * A script has neither `import()` nor `import.meta`, so the module that runs it passes both in.
 * @param {string} code
 * @returns {string}
 */
function withoutModuleSyntax(code) {
  const exported = [...(/^export \{.*/m.exec(code)?.[0] ?? "").matchAll(/[{,] ([\w$]+)/g)].map(([, name]) => name);
  const variable = [...code.matchAll(/^let ([\w$]+)/gm)].find(([, name]) => exported.includes(name));
  if (variable !== undefined)
    throw new Error(`Other chunks would not see ${variable[1]} change. Export a function that gives its value.`);
  return code.replace(/\bimport\("/g, 'importModule("').replaceAll("import.meta.url", "moduleUrl");
}

/**
 * Code with escapes for all other characters, so that Node can read it without decoding it.
 * @param {string} code
 * @returns {string}
 */
function inAscii(code) {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** @param {string} dist */
function saveBytecode(dist) {
  const table = mkdtempSync(join(tmpdir(), "silt-warm-up-"));
  // V8 refuses bytecode that was made under other flags than its own.
  const env = { ...process.env, NODE_OPTIONS: undefined, SILT_HOT_PATHS: undefined };
  try {
    for (const step of ["write", "read"])
      execFileSync(process.execPath, [join(import.meta.dirname, "warm-up.mjs"), step, dist, table], { env });
  } finally {
    rmSync(table, { recursive: true, force: true });
  }
}
