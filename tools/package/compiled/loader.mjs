// The start of dist/core-compiled.js. It runs the core from V8's bytecode, if the package was built by this version of
// Node. For any other version, or with other V8 flags, it compiles the core as usual.
const { existsSync, readFileSync } = process.getBuiltinModule("node:fs");
const { fileURLToPath } = process.getBuiltinModule("node:url");
const { Script } = process.getBuiltinModule("node:vm");

/** Modules of Node that take milliseconds to load, and that reading a local table does not need. */
const SLOW_TO_LOAD = /^node:(crypto|zlib|os|stream|worker_threads|child_process|https?|net|tls|\w+\/\w+)$/;

const scriptFile = fileURLToPath(new URL("./core-script.js", import.meta.url));

/** Where the build leaves the bytecode. */
export const bytecodeFile = `${scriptFile}.${process.version}-${process.platform}-${process.arch}.bin`;

/** The core, as a function of what a module would get from Node. */
export const script = new Script(readFileSync(scriptFile, "latin1"), {
  // Stack traces take the name from the bytecode, so it must not be a path on the machine that built the package.
  filename: "node_modules/silt-delta/dist/core-script.js",
  cachedData: existsSync(bytecodeFile) ? readFileSync(bytecodeFile) : undefined,
});

/**
 * @param {string} name
 * @returns {object}
 */
function requireBuiltin(name) {
  if (!SLOW_TO_LOAD.test(name)) return process.getBuiltinModule(name);
  const onFirstUse = new Proxy({}, { get: (_, member) => process.getBuiltinModule(name)[member] });
  // For `import * as`, the bundle copies a module's own members and keeps its prototype.
  return Object.create(onFirstUse);
}

/** The core's exports, in the order in which the rest of this module names them. */
export const core = script.runInThisContext()(
  {},
  requireBuiltin,
  (/** @type {string} */ name) => import(name),
  import.meta.url,
);
