"""The Spark driver behind `sparkExecutor`. Spark schedules, retries and shuffles; Silt's workers do all the work.

It reads JSON lines: first its settings, then a cancellation or the start of a stage, with its broadcast and its jobs.
It writes the `Message`s of driver.ts. Executors get the functions here by value, and need no copy of this file.
"""

import json
import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
import threading
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, cast

from pyspark import SparkConf, SparkContext, TaskContext

# The frames of frames.ts.
HEADER, HEADER_SIZE = "<iI", 8
RESULT, FAILURE, END = -1, -2, -3
# A worker's error travels inside the text of Spark's own.
TASK_ERROR = re.compile(r"Silt's task failed <([\w+/=]+)>")
DEFAULTS = {
    "spark.app.name": "silt",
    "spark.log.level": "ERROR",
    "spark.ui.showConsoleProgress": "false",
    # Results are the new files' log entries, of which a large table has many.
    "spark.driver.maxResultSize": "0",
}
PROGRESS_SECONDS = 0.25

# The number of a round, the number of a job in it, and what the job gave.
Result = tuple[int, int, bytes]
# A process of Silt's, and the file that takes its standard error.
Worker = tuple[subprocess.Popen[bytes], IO[bytes]]


def worker_command(on_driver: list[str]) -> list[str]:
    if all(Path(part).exists() for part in on_driver):
        return on_driver
    if silt := shutil.which("silt"):
        return [silt, "task"]
    raise RuntimeError("An executor has no Silt. Install it there, with Node, so that `silt` is on its PATH")


def idle_workers(command: list[str]) -> list[Worker]:
    """Spark keeps an executor's Python between tasks, but gives each task new globals. So these are kept on `sys`."""
    return cast(list[Worker], vars(sys).setdefault("silt_idle_workers", {}).setdefault(tuple(command), []))


def take_worker(command: list[str]) -> Worker:
    """A worker that has done a job has loaded and compiled its code. It ends with its input, when this Python does."""
    idle = idle_workers(command)
    if idle and (worker := idle.pop())[0].poll() is None:
        return worker
    log = tempfile.TemporaryFile()  # noqa: SIM115
    pipe = subprocess.PIPE
    return subprocess.Popen(worker_command(command), stdin=pipe, stdout=pipe, stderr=log, env=worker_variables()), log


def worker_variables() -> dict[str, str]:
    """A worker shares its machine with others, so its addon gets a thread for each core of its task, and no more."""
    task = TaskContext.get()
    return {"RAYON_NUM_THREADS": str(task.cpus() if task else 1), **os.environ}


def run_worker(command: list[str], inputs: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    """Gives a worker a job and its pieces, and gives the frames that it writes, up to its result."""
    worker, log = take_worker(command)
    stdin, stdout = cast(IO[bytes], worker.stdin), cast(IO[bytes], worker.stdout)
    tag = None
    try:
        # No job sends a piece before it has taken all of its own, so neither side can block the other.
        with suppress(BrokenPipeError):
            for data in inputs:
                stdin.writelines([struct.pack(HEADER, 0, len(data)), data])
            stdin.write(struct.pack(HEADER, END, 0))
            stdin.flush()
        while tag != RESULT:
            if (frame := read_frame(stdout)) is None:
                status = worker.wait()
                log.seek(0)
                said = log.read().decode(errors="replace")[-2000:]
                raise RuntimeError(f"A worker ended with status {status}: {said}")
            tag, data = frame
            if tag == FAILURE:
                raise RuntimeError(f"Silt's task failed <{b64encode(data).decode()}>")
            yield frame
    finally:
        if tag == RESULT:
            idle_workers(command).append((worker, log))
        else:
            worker.kill()
            worker.wait()
            log.close()


def read_frame(stream: IO[bytes]) -> tuple[int, bytes] | None:
    header = stream.read(HEADER_SIZE)
    if len(header) < HEADER_SIZE:
        return None
    tag, size = struct.unpack(HEADER, header)
    data = stream.read(size)
    return (tag, data) if len(data) == size else None


def run_job(
    command: list[str], place: tuple[int, int], job: bytes, taken: Iterable[bytes | Result], parts: int
) -> Iterator[tuple[int, bytes | Result]]:
    """Gives the pieces that a job sends, each with its part, and then its result and those that came with its input."""
    results: list[Result] = []

    def pieces() -> Iterator[bytes]:
        for item in taken:
            if isinstance(item, bytes):
                yield item
            else:
                results.append(item)

    for tag, data in run_worker(command, chain([job], pieces())):
        if tag == RESULT:
            results.append((*place, data))
        else:
            yield tag, data
    for result in results:
        yield result[1] % parts, result


def run_stage(
    spark: SparkContext, command: list[str], broadcast: list[bytes], rounds: list[list[bytes]]
) -> list[Result]:
    """Results travel through the shuffles with the pieces, so that one of each arrives however often its job runs."""
    parts = [*(len(jobs) for jobs in rounds[1:]), 1]
    shared = spark.broadcast(broadcast)

    def start(index: int, jobs: Iterable[bytes]) -> Iterator[tuple[int, bytes | Result]]:
        [job] = jobs
        return run_job(command, (0, index), job, shared.value, parts[0])

    try:
        sent = spark.parallelize(rounds[0], len(rounds[0])).mapPartitionsWithIndex(start)
        for number, jobs in enumerate(rounds[1:], start=1):
            go_on = partial(run_part, command, number, jobs, parts[number])
            sent = sent.partitionBy(len(jobs), lambda part: part).mapPartitionsWithIndex(go_on)
        return [item for _, item in sent.collect() if not isinstance(item, bytes)]
    finally:
        shared.destroy()


def run_part(
    command: list[str],
    number: int,
    jobs: list[bytes],
    parts: int,
    index: int,
    routed: Iterable[tuple[int, bytes | Result]],
) -> Iterator[tuple[int, bytes | Result]]:
    return run_job(command, (number, index), jobs[index], (item for _, item in routed), parts)


class Driver:
    """Runs stages side by side, and tells of each."""

    def __init__(self, spark: SparkContext, command: list[str], output: IO[str]) -> None:
        self.spark, self.command, self.output = spark, command, output
        self.lock = threading.Lock()

    def tell(self, stage: int, kind: str, **members: object) -> None:
        with self.lock:
            print(json.dumps({"id": stage, "kind": kind, **members}), file=self.output, flush=True)

    def start(self, stage: int, broadcast: list[bytes], rounds: list[list[bytes]]) -> None:
        ended = threading.Event()
        threading.Thread(target=self.run, args=(stage, broadcast, rounds, ended), daemon=True).start()
        threading.Thread(target=self.watch, args=(stage, ended), daemon=True).start()

    def run(self, stage: int, broadcast: list[bytes], rounds: list[list[bytes]], ended: threading.Event) -> None:
        try:
            self.spark.setJobGroup(str(stage), "Silt's tasks")
            for number, job, result in run_stage(self.spark, self.command, broadcast, rounds):
                self.tell(stage, "result", round=number, job=job, result=b64encode(result).decode())
            self.tell(stage, "progress", done=sum(map(len, rounds)))
            self.tell(stage, "end", slots=self.spark.defaultParallelism)
        except Exception as error:
            if task_error := TASK_ERROR.search(str(error)):
                self.tell(stage, "error", error=task_error[1])
            else:
                self.tell(stage, "failure", problem=summary_of(error))
        finally:
            ended.set()

    def watch(self, stage: int, ended: threading.Event) -> None:
        status = self.spark.statusTracker()
        while not ended.wait(PROGRESS_SECONDS):
            jobs = filter(None, map(status.getJobInfo, status.getJobIdsForGroup(str(stage))))
            stages = filter(None, (status.getStageInfo(number) for job in jobs for number in job.stageIds))
            self.tell(stage, "progress", done=sum(info.numCompletedTasks for info in stages))


def summary_of(error: Exception) -> str:
    """The gist of Spark's error, without the stacks of Java and Python."""
    lines = [line for line in str(error).splitlines() if re.search("(Error|Exception): ", line) and line[0] != " "]
    return "; ".join(dict.fromkeys(lines))[:2000] or str(error)[:2000]


def main() -> None:
    # Java inherits standard output, and must not write between our lines.
    output = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    messages = map(json.loads, sys.stdin)
    settings = next(messages)
    with SparkContext(conf=SparkConf().setAll([*DEFAULTS.items(), *settings["conf"].items()])) as spark:
        driver = Driver(spark, settings["worker"], output)
        for message in messages:
            if "cancel" in message:
                spark.cancelJobGroup(str(message["cancel"]))
            else:
                broadcast, *rounds = ([b64decode(next(messages)) for _ in range(count)] for count in message["lengths"])
                driver.start(message["start"], broadcast, rounds)


if __name__ == "__main__":
    main()
