// Loads rows from Parquet files, clusters them, and merges a tenth as many, over MinIO: in one process, on standalone
// Spark clusters, and in Delta on Spark. All must end with the same rows.
// Usage: npm run bench:cluster [-- MILLIONS [scaling]]. With "scaling" it runs only Silt on one worker and on four.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { ingest, readFiles } from "@silt/ingest";
import { hashRows } from "@silt/kernel/data";
import { sparkExecutor } from "@silt/spark";
import { openStore } from "@silt/storage";
import { createTable, type Executor, openTable, type Progress, t } from "@silt/table";
import { batchesOf } from "@silt/table/internal";
import { pythonPath } from "../../peers/process.js";
import { type Minio, type SparkCluster, startMinio, startSparkCluster } from "../../services/index.js";
import { installed, runInstaller } from "../../services/install.js";
import { type Cost, combine, costOf } from "./meter.js";

const HERE = fileURLToPath(new URL(".", import.meta.url));
const PEER = join(HERE, "peer.py");
const KEYS = ["src_ip", "src_port", "dst_ip", "dst_port"];
const FILE_BYTES = 32 * 1024 ** 2;
const PROPERTIES = { "delta.enableDeletionVectors": "true", "delta.targetFileSize": String(FILE_BYTES) };
const SCHEMA = {
  id: t.long(),
  ts: t.timestamp(),
  src_ip: t.string(),
  src_port: t.int(),
  dst_ip: t.string(),
  dst_port: t.int(),
  bytes: t.double(),
};

/** The three steps of the job, by their names. */
type Steps = Record<"load" | "cluster" | "merge", () => Promise<unknown>>;

/** What every run shares. */
interface Bench {
  readonly minio: Minio;
  readonly eventLogs: string;
}

export async function main([millions = "20", only]: string[]): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), "silt-cluster-bench-"));
  const bench = { minio: await startMinio(), eventLogs: join(scratch, "events") };
  try {
    mkdirSync(bench.eventLogs);
    await uploadInput(bench, scratch, Number(millions) * 1_000_000);
    console.log("| Run | Step | Seconds | CPU seconds | The driver's | Silt's workers' | Shuffled MB | Requests |");
    console.log("| --- | --- | --: | --: | --: | --: | --: | --: |");
    const isFull = only !== "scaling";
    if (isFull) await measure(bench, "Silt in one process", await siltSteps(bench, "local"));
    await onCluster(bench, 1, (cluster) => runSilt(bench, cluster, "Silt on one worker", "one"));
    await onCluster(bench, 4, async (cluster) => {
      await runSilt(bench, cluster, "Silt on four workers", "four");
      if (!isFull) return;
      await runDelta(bench, cluster);
      await runSilt(bench, cluster, "Silt on four, of which one is killed in the merge", "killed");
    });
    const digests = [];
    for (const name of ["one", "four", ...(isFull ? ["local", "killed", "delta"] : [])])
      digests.push(await digestOf(bench, name));
    if (new Set(digests).size > 1) throw new Error(`The tables differ: ${digests.join("; ")}`);
    console.log(`\nAll ${digests.length} tables have the same rows: ${digests[0]}.`);
  } finally {
    await bench.minio.stop();
    rmSync(scratch, { recursive: true });
  }
}

async function uploadInput({ minio }: Bench, scratch: string, rows: number): Promise<void> {
  await runInstaller("env", [pythonPath(), "-B", PEER, "input", scratch, String(rows)]);
  const store = openStore(minio.root, minio.storage());
  for (const folder of ["rows", "changes"]) {
    for (const name of readdirSync(join(scratch, folder)))
      await store.put(`${minio.root}/${folder}/${name}`, readFileSync(join(scratch, folder, name)));
  }
}

async function onCluster(
  { minio }: Bench,
  workers: number,
  work: (cluster: SparkCluster) => Promise<void>,
): Promise<void> {
  const cluster = await startSparkCluster(workers, minio.variables());
  await work(cluster).finally(() => cluster.stop());
}

/** Both engines get Java's own compiler and collector, and not those that suit short tests. */
function settingsOf({ eventLogs }: Bench, { conf }: SparkCluster): Record<string, string> {
  const general = Object.entries(conf).filter(([name]) => !name.endsWith("extraJavaOptions"));
  return {
    ...Object.fromEntries(general),
    "spark.executor.memory": "3g",
    "spark.eventLog.enabled": "true",
    "spark.eventLog.dir": eventLogs,
    "spark.eventLog.compress": "false",
    "spark.eventLog.rolling.enabled": "false",
  };
}

function print(label: string, step: string, cost: Cost): void {
  const { seconds, cpuSeconds, driverSeconds, workerSeconds, shuffledBytes, requests } = cost;
  const figures = [seconds, cpuSeconds, driverSeconds, workerSeconds, shuffledBytes / 1e6, requests];
  console.log(`| ${label} | ${step} | ${figures.map((figure) => figure.toFixed(0)).join(" | ")} |`);
}

/** Every process pays once to start and to compile its code. So each engine first does the whole job once. */
async function warmUp({ minio, eventLogs }: Bench, label: string, steps: Steps): Promise<void> {
  const cost = await costOf(minio.origin, eventLogs, async () => {
    for (const step of Object.values(steps)) await step();
  });
  print(label, "all, in new processes", cost);
}

async function measure({ minio, eventLogs }: Bench, label: string, steps: Steps): Promise<void> {
  const costs: Cost[] = [];
  for (const [name, step] of Object.entries(steps)) {
    const cost = await costOf(minio.origin, eventLogs, step);
    print(label, name, cost);
    costs.push(cost);
  }
  const total = costs.reduce((sum, cost) => combine(sum, cost));
  print(label, "all", total);
}

async function siltSteps(
  { minio }: Bench,
  name: string,
  executor?: Executor,
  onProgress?: (progress: Progress) => void,
): Promise<Steps> {
  const location = `${minio.root}/${name}`;
  const options = { storage: minio.storage(), executor };
  const table = await createTable(location, { schema: SCHEMA, properties: PROPERTIES, ...options });
  return {
    load: () => ingest(location, `${minio.root}/rows`, options),
    cluster: () => table.setClusterBy(KEYS).then(() => table.optimize()),
    async merge() {
      const changes = await readFiles(`${minio.root}/changes`, options);
      await table.merge(changes.batches(), { on: ["id"], whenMatched: "update", whenNotMatched: "insert", onProgress });
    },
  };
}

async function runSilt(bench: Bench, cluster: SparkCluster, label: string, name: string): Promise<void> {
  const { master, python, workers } = cluster;
  const executor = sparkExecutor({ master, python, conf: settingsOf(bench, cluster) });
  let killing: Promise<void> | undefined;
  const killHalfway = ({ phase, done, total = 0 }: Progress): void => {
    if (phase === "merging" && done >= total / 2 && done < total) killing ??= workers[0].stop();
  };
  try {
    await warmUp(bench, label, await siltSteps(bench, `${name}-warm-up`, executor));
    const onProgress = name === "killed" ? killHalfway : undefined;
    await measure(bench, label, await siltSteps(bench, name, executor, onProgress));
    if (name === "killed" && killing === undefined) throw new Error("The merge ended before a worker was killed.");
    await killing;
  } finally {
    await executor.close();
  }
}

async function runDelta(bench: Bench, cluster: SparkCluster): Promise<void> {
  const { minio } = bench;
  const settings = { ...settingsOf(bench, cluster), ...(await deltaSettings(minio)), "spark.master": cluster.master };
  const env = { ...process.env, ...minio.variables(), SPARK_LOCAL_IP: "127.0.0.1", PYSPARK_PYTHON: cluster.python };
  const peer = spawn(cluster.python, ["-B", PEER, "job", JSON.stringify(settings)], {
    env,
    stdio: ["pipe", "pipe", "inherit"],
  });
  const ended = once(peer, "close");
  const replies = createInterface({ input: peer.stdout })[Symbol.asyncIterator]();
  async function run(statement: string): Promise<string> {
    peer.stdin.write(`${statement.replace(/\s+/g, " ")}\n`);
    for (let line = await replies.next(); !line.done; line = await replies.next())
      if (line.value.startsWith("row:")) return line.value;
    throw new Error(`Spark failed at: ${statement}`);
  }
  const at = (format: string, name: string): string => `${format}.\`${minio.root.replace("s3:", "s3a:")}/${name}\``;
  const properties = Object.entries(PROPERTIES).map(([name, value]) => `'${name}' = '${value}'`);
  async function deltaSteps(name: string): Promise<Steps> {
    const [table, rows] = [at("delta", name), at("parquet", "rows")];
    await run(
      `CREATE TABLE ${table} USING DELTA TBLPROPERTIES (${properties.join(", ")}) AS SELECT * FROM ${rows} LIMIT 0`,
    );
    return {
      load: () => run(`INSERT INTO ${table} SELECT * FROM ${rows}`),
      cluster: () => run(`ALTER TABLE ${table} CLUSTER BY (${KEYS.join(", ")})`).then(() => run(`OPTIMIZE ${table}`)),
      merge: () =>
        run(`MERGE INTO ${table} t USING ${at("parquet", "changes")} s ON t.id = s.id
          WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *`),
    };
  }
  try {
    const label = "Delta on Spark, on four workers";
    await warmUp(bench, label, await deltaSteps("delta-warm-up"));
    await measure(bench, label, await deltaSteps("delta"));
    const digest = (name: string): Promise<string> => run(`SELECT count(*), sum(hash(*)) FROM ${at("delta", name)}`);
    const [own, silts] = [await digest("delta"), await digest("four")];
    console.log(`\nSpark finds ${own === silts ? "the same" : "OTHER"} rows in Silt's table as in its own: ${silts}\n`);
    if (own !== silts) process.exitCode = 1;
  } finally {
    peer.stdin.end();
    await ended;
  }
}

async function deltaSettings({ origin, credentials }: Minio): Promise<Record<string, string>> {
  const jars = await installed("spark-s3-3.5.0", (folder) =>
    runInstaller("mvn", [
      ...["--batch-mode", "--quiet", `--file=${join(HERE, "pom.xml")}`],
      ...["org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies", `-DoutputDirectory=${folder}`],
    ]),
  );
  return {
    "spark.log.level": "ERROR",
    "spark.ui.showConsoleProgress": "false",
    "spark.driver.memory": "2g",
    "spark.driver.extraClassPath": `${jars}/*`,
    "spark.executor.extraClassPath": `${jars}/*`,
    "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
    "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
    "spark.sql.warehouse.dir": join(tmpdir(), "silt-cluster-bench-warehouse"),
    // The defaults of these two suit far larger clusters, and would cost Delta much more here.
    "spark.sql.shuffle.partitions": "8",
    "spark.databricks.delta.snapshotPartitions": "1",
    "spark.databricks.delta.optimize.maxFileSize": String(FILE_BYTES),
    "spark.databricks.delta.allowArbitraryProperties.enabled": "true",
    "spark.hadoop.fs.s3a.endpoint": origin,
    "spark.hadoop.fs.s3a.endpoint.region": "us-east-1",
    "spark.hadoop.fs.s3a.path.style.access": "true",
    "spark.hadoop.fs.s3a.aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
    "spark.hadoop.fs.s3a.access.key": credentials.accessKeyId,
    "spark.hadoop.fs.s3a.secret.key": credentials.secretAccessKey,
  };
}

/** A table's count of rows, and a sum of their hashes that does not depend on their order. */
async function digestOf({ minio }: Bench, name: string): Promise<string> {
  const table = await openTable(`${minio.root}/${name}`, { storage: minio.storage() });
  let rows = 0;
  let sum = 0n;
  for await (const { columns, length } of batchesOf(table.scan({ select: Object.keys(SCHEMA) }))) {
    rows += length;
    sum += BigInt(hashRows(columns, length).reduce((total, hash) => total + hash, 0));
  }
  return `${rows} rows whose hashes add up to ${sum}`;
}
