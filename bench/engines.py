"""The two sides, and how each is timed."""

import json
import os
import subprocess
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import duckdb

import answers

# A side runs again, up to its number of runs, until it has used this long.
REPEAT_SECONDS = 2.0
# Only there so that a hang fails the benchmark. faq's times are never cut.
FAQ_LIMIT_SECONDS = 600
# What is timed of a query whose tables are in memory.
PHASES = ("plan_s", "execute_s")


class BenchError(Exception):
    """The benchmark cannot go on."""


class TooSlowError(BenchError):
    """faq was stopped at its limit."""


@dataclass(frozen=True)
class Run:
    seconds: float
    # The rows of the result, as CSV.
    answer: str = ""
    peak_bytes: int = 0
    # Why there is no answer, if there is none.
    stopped: str | None = None


def best_of(runs: int, once: Callable[[], Run], agree: Callable[[str, str], bool] = answers.agree) -> Run:
    """The least time and the greatest peak of some runs, which must agree."""
    finished: list[Run] = []
    start = time.perf_counter()
    for _ in range(runs):
        run = once()
        if run.stopped and not finished:
            return run
        if not run.stopped:
            finished.append(run)
        if time.perf_counter() - start > REPEAT_SECONDS:
            break
    if other := next((run for run in finished if not agree(run.answer, finished[0].answer)), None):
        raise BenchError(f"runs of one query disagree: {finished[0].answer[:200]!r} and {other.answer[:200]!r}")
    return replace(min(finished, key=lambda run: run.seconds), peak_bytes=max(run.peak_bytes for run in finished))


def quoted(path: Path) -> str:
    """A path as a SQL string."""
    return "'" + str(path).replace("'", "''") + "'"


@dataclass(frozen=True)
class Faq:
    binary: Path
    threads: int
    # The number of the permutation that each join takes for its ordering, if that is valid.
    ordering: int | None = None
    # The level of the kernels, if not the best that the processor has.
    simd: str | None = None
    limit: float = FAQ_LIMIT_SECONDS

    def version(self) -> str:
        return self._call("--version").stdout.strip()

    def run(self, program: str, tables: dict[str, Path], phases: tuple[str, ...], flags: tuple[str, ...] = ()) -> Run:
        """One process. Its time is the sum of the named phases of `--timing`."""
        output, timing = self._timed("run", program, tables, "--format", "csv", *flags)
        return Run(
            sum(timing[phase] for phase in phases), "\n".join(output.splitlines()[1:]), int(timing["peak_bytes"])
        )

    def sql(self, script: str, *tables: str) -> Run:
        """One process, on tables that flags supply. Its time is that of planning and executing."""
        run = self.command("sql", "-f", "-", "--format", "csv", *tables, stdin=script)
        return replace(run, answer="\n".join(run.answer.splitlines()[1:]))

    def command(self, *arguments: str, stdin: str = "") -> Run:
        """One process of any command, with all that it prints. Its time is that of planning and executing."""
        process = self._call(*arguments, "--threads", str(self.threads), "--timing", stdin=stdin)
        timing = json.loads(process.stderr.splitlines()[-1])
        return Run(timing["plan_s"] + timing["execute_s"], process.stdout, timing["peak_bytes"])

    def plan(self, program: str, tables: dict[str, Path]) -> Run:
        return Run(self._timed("explain", program, tables)[1]["plan_s"])

    def _timed(self, command: str, program: str, tables: dict[str, Path], *flags: str) -> tuple[str, dict[str, float]]:
        supplied = [f"--table={name}={path}" for name, path in tables.items()]
        process = self._call(command, "-", *supplied, "--threads", str(self.threads), "--timing", *flags, stdin=program)
        return process.stdout, json.loads(process.stderr.splitlines()[-1])

    def whole_process(self, *arguments: str) -> Run:
        start = time.perf_counter()
        process = self._call(*arguments, "--threads", str(self.threads), "--format", "csv")
        return Run(time.perf_counter() - start, "\n".join(process.stdout.splitlines()[1:]))

    def _call(self, *arguments: str, stdin: str = "") -> subprocess.CompletedProcess[str]:
        settings = {"FAQ_ORDERING": self.ordering, "FAQ_SIMD": self.simd}
        environment = os.environ | {name: str(value) for name, value in settings.items() if value is not None}
        try:
            process = subprocess.run(
                [self.binary, *arguments],
                input=stdin,
                capture_output=True,
                text=True,
                timeout=self.limit,
                env=environment,
            )
        except subprocess.TimeoutExpired as error:
            raise TooSlowError(f"faq took over {self.limit} s on {arguments}") from error
        except OSError as error:
            raise BenchError(f"cannot run faq: {error}") from error
        if process.returncode != 0:
            raise BenchError(f"faq exited with {process.returncode} on {arguments} {stdin[:200]}:\n{process.stderr}")
        return process


class Peer:
    """DuckDB, in this process, with its tables in memory."""

    def __init__(self, threads: int, cutoff: float, memory: str, scratch: Path) -> None:
        self.cutoff = cutoff
        self.afresh = partial(Peer, threads, cutoff, memory, scratch)
        self.connection = duckdb.connect(
            config={
                "threads": threads,
                "memory_limit": memory,
                "temp_directory": str(scratch / "spill"),
                "max_temp_directory_size": memory,
            }
        )
        self.connection.execute("SET enable_progress_bar = false")

    def value(self, sql: str) -> str:
        row = self.connection.execute(sql).fetchone()
        return "" if row is None or row[0] is None else str(row[0])

    def run(self, sql: str, cutoff: float | None = None) -> Run:
        """One run. One that is cut off, or runs out of memory before that, counts as the cut-off."""
        cutoff = cutoff or self.cutoff
        timer = threading.Timer(cutoff, self.connection.interrupt)
        timer.start()
        start = time.perf_counter()
        try:
            rows = self.connection.execute(sql).fetchall()
            return Run(min(time.perf_counter() - start, cutoff), answers.as_csv(rows))
        except duckdb.InterruptException:
            return Run(cutoff, stopped="cut off")
        except duckdb.OutOfMemoryException:
            return Run(cutoff, stopped="out of memory")
        finally:
            timer.cancel()
            timer.join()
