import { suite } from "./tools/testing/config.js";

/** These take half a minute or more each, and so run as `npm run test:long`. */
const LONG = [
  "packages/conformance/test/{broken-adapters,simulation}.test.ts",
  "packages/streaming/test/{examples,kills}.test.ts",
];
/** These replace modules, or set something for the whole process, and so each has a process of its own. */
const ALONE = [
  "packages/cli/test/calls.test.ts",
  "packages/{iceberg,parquet}/test/loading.test.ts",
  "packages/{functions,ingest,options,storage,writer,avro,explorer}/test/*.test.ts",
  "packages/native-zorder/test/addon.test.ts",
  "packages/sql/test/engines.test.ts",
  "packages/table/test/{copied-rows,memory-budget,small-files,spilling,telemetry}.test.ts",
  "test/**/*.test.ts",
];
/** These must not see the functions that the packages above add to the kernel's table. */
const BELOW_FUNCTIONS = ["packages/{kernel,native-zorder,parquet,reader}/test/*.test.ts"];

// Loading Silt takes longer than most files' tests do, so those that can share their processes.
export default suite({
  globalSetup: "tools/testing/twins.ts",
  projects: [
    suite({ name: "alone", include: ALONE, exclude: ["test/deployment/**", "test/install.test.ts"] }),
    suite({ name: "low", include: BELOW_FUNCTIONS, exclude: ALONE, isolate: false }),
    suite({
      name: "high",
      include: ["packages/*/test/**/*.test.ts"],
      exclude: [...LONG, ...ALONE, ...BELOW_FUNCTIONS],
      isolate: false,
    }),
    suite({ name: "long", include: LONG }),
  ],
});
