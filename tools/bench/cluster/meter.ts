// What some work costs on a machine that does nothing else. It needs Linux.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

const TICKS_PER_SECOND = 100;
/** The scripts whose processes, with their JVMs, are a Spark driver. */
const DRIVER_SCRIPT = /(driver|peer)\.py/;
const WORKER_SCRIPT = /^[^\0]*node\0[^\0]*worker/;

/** For each script, the CPU time of its processes. One that has ended counts with its last reading. */
const lastSeen = new Map<RegExp, Map<number, number>>();

/** Running totals, or the difference between two readings of them. */
export interface Cost {
  readonly seconds: number;
  /** Of every process but MinIO. */
  readonly cpuSeconds: number;
  /** Of this process, and of Spark's driver. */
  readonly driverSeconds: number;
  /** Of the workers of Silt's that Spark's executors keep, and not of the JVMs. */
  readonly workerSeconds: number;
  readonly shuffledBytes: number;
  readonly requests: number;
}

/** Measures work on MinIO by Spark applications that keep their event logs in a folder. */
export async function costOf(minio: string, eventLogs: string, work: () => Promise<unknown>): Promise<Cost> {
  const before = await totals(minio, eventLogs);
  await work();
  const after = await totals(minio, eventLogs);
  // Spark writes its events a moment after they happen.
  await setTimeout(1000);
  return combine({ ...after, shuffledBytes: shuffledBytes(eventLogs) }, before, -1);
}

/** The sum of two costs, or with a sign of -1 their difference. */
export function combine(one: Cost, other: Cost, sign = 1): Cost {
  const names = Object.keys(one) as (keyof Cost)[];
  return Object.fromEntries(names.map((name) => [name, one[name] + sign * other[name]])) as unknown as Cost;
}

async function totals(minio: string, eventLogs: string): Promise<Cost> {
  const seconds = performance.now() / 1000;
  const [user, nice, system, , , interrupts, softInterrupts] = readFileSync("/proc/stat", "utf8")
    .split(/\s+/)
    .slice(1)
    .map(Number);
  const own = process.cpuUsage();
  const ofMinio = await minioMetric(minio, "system/process", "minio_system_process_cpu_total_seconds");
  return {
    seconds,
    cpuSeconds: (user + nice + system + interrupts + softInterrupts) / TICKS_PER_SECOND - ofMinio,
    driverSeconds: (own.user + own.system) / 1e6 + secondsOfRunning(DRIVER_SCRIPT),
    workerSeconds: secondsOfRunning(WORKER_SCRIPT),
    shuffledBytes: shuffledBytes(eventLogs),
    requests: await minioMetric(minio, "api/requests", "minio_api_requests_total"),
  };
}

/** The sum of a metric over all its labels. */
async function minioMetric(origin: string, group: string, name: string): Promise<number> {
  const lines = (await (await fetch(`${origin}/minio/metrics/v3/${group}`)).text()).split("\n");
  const values = lines.filter((line) => line.startsWith(`${name}{`)).map((line) => Number(line.split(" ").at(-1)));
  if (values.length === 0) throw new Error(`MinIO has no metric ${name}.`);
  return values.reduce((sum, value) => sum + value);
}

function shuffledBytes(eventLogs: string): number {
  const logs = readdirSync(eventLogs).filter((name) => name.startsWith("app"));
  const ends = logs
    .flatMap((name) => readFileSync(join(eventLogs, name), "utf8").split("\n"))
    .filter((line) => line.includes("SparkListenerTaskEnd"));
  return ends.reduce((sum, line) => sum + Number(/"Shuffle Bytes Written":(\d+)/.exec(line)?.[1] ?? 0), 0);
}

/** The fields of a process's status after its name; none if it has ended. */
function statusOf(pid: number): string[] {
  try {
    return readFileSync(`/proc/${pid}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
  } catch {
    return [];
  }
}

function childrenOf(parent: number): number[] {
  const pids = readdirSync("/proc").map(Number).filter(Number.isInteger);
  return pids.filter((pid) => Number(statusOf(pid)[1]) === parent);
}

/** The CPU time of the processes below this one that run some script, with their own children. */
function secondsOfRunning(script: RegExp): number {
  const seconds = lastSeen.get(script) ?? new Map<number, number>();
  lastSeen.set(script, seconds);
  for (const pid of processesOf(script, process.pid)) seconds.set(pid, secondsOfTree(pid));
  return [...seconds.values()].reduce((sum, some) => sum + some, 0);
}

function processesOf(script: RegExp, parent: number): number[] {
  const runsIt = (pid: number): boolean =>
    existsSync(`/proc/${pid}`) && script.test(readFileSync(`/proc/${pid}/cmdline`, "utf8"));
  return childrenOf(parent).flatMap((pid) => (runsIt(pid) ? [pid] : processesOf(script, pid)));
}

function secondsOfTree(pid: number): number {
  const [user, system] = statusOf(pid).slice(11).map(Number);
  return childrenOf(pid).reduce((sum, child) => sum + secondsOfTree(child), (user + system) / TICKS_PER_SECOND);
}
