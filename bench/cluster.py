"""Graph patterns on Spark beside Spark SQL, on one cluster of two executors that it starts on loopback."""

import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

import graphs
from engines import BenchError, Peer, Run
from patterns import PATTERNS
from report import Case

RACED = {pattern.name: pattern.sql for pattern in PATTERNS if pattern.name in ("triangle", "clique-4", "cycle-4")}
CUTOFF_SECONDS = 300
# A run that takes longer is not repeated.
SHORT_SECONDS = 60
# The edges of the model have ends of four bytes each.
MODEL_EDGES, MODEL_VERTICES, MODEL_CELLS, EDGE_BYTES = 1_000_000, 10**9, 100, 8
MODELLED = {
    "triangle": "E x, E y, E z WHERE x.b = y.a AND y.b = z.a AND z.b = x.a",
    "cycle-4": "E w, E x, E y, E z WHERE w.b = x.a AND x.b = y.a AND y.b = z.a AND z.b = w.a",
}


@contextmanager
def started(scratch: Path) -> Iterator[SparkSession]:
    os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable, "SPARK_WORKER_DIR": str(scratch)}
    builder = SparkSession.builder.master("local-cluster[2,1,2048]").config("spark.sql.warehouse.dir", str(scratch))
    builder.config(map={"spark.ui.enabled": False, "spark.ui.showConsoleProgress": False, "spark.log.level": "OFF"})
    with builder.config("spark.executor.memory", "2g").getOrCreate() as session:
        yield session


def timed(session: SparkSession, query: Callable[[], DataFrame]) -> Run:
    """From the text to the answer."""
    timer = threading.Timer(CUTOFF_SECONDS, session.sparkContext.cancelAllJobs)
    timer.start()
    start = time.perf_counter()
    try:
        answer = query().collect()[0][0]
    except (PySparkException, Py4JJavaError):
        if time.perf_counter() - start < CUTOFF_SECONDS:
            raise
        return Run(CUTOFF_SECONDS, stopped="cut off")
    finally:
        timer.cancel()
    return Run(time.perf_counter() - start, str(answer))


def best(session: SparkSession, query: Callable[[], DataFrame], runs: int) -> Run:
    found = [timed(session, query)]
    while len(found) < runs and found[0].seconds < SHORT_SECONDS:
        found.append(timed(session, query))
    return min(found, key=lambda run: run.seconds)


def race(session: SparkSession, source: Path, runs: int, scratch: Path) -> Iterator[Case]:
    """Both sides read one cached DataFrame. A cut-off answer is checked against the embedded engine's."""
    import faq.spark

    table = graphs.load(Peer(1, CUTOFF_SECONDS, "1GB", scratch), source, scratch)
    edges = session.read.parquet(str(table)).repartition(2).cache()
    edges.createOrReplaceTempView("E")
    edges.count()
    for name, sql in RACED.items():
        ours = best(session, partial(faq.spark.sql, sql, E=edges), runs)
        theirs = best(session, partial(session.sql, sql), runs)
        expected = str(faq.sql(sql, E=table).scalar()) if theirs.stopped else theirs.answer
        if ours.answer != expected:
            raise BenchError(f"{name}: faq on Spark gives {ours.answer}, not {expected}")
        yield Case(name, source.name, ours, theirs)


def shuffled_bytes(session: SparkSession) -> int:
    context = session.sparkContext._jsc.sc()
    context.listenerBus().waitUntilEmpty()
    executors = context.statusStore().executorList(True)
    return sum(executors.apply(number).totalShuffleWrite() for number in range(executors.size()))


def compare_bytes(session: SparkSession) -> None:
    """Prints what the plan's copies of each edge should weigh, and what Spark wrote."""
    import faq.spark

    ends = [f"pmod(xxhash64(id, {salt}), {MODEL_VERTICES}) AS {name}" for salt, name in enumerate("ab")]
    edges = session.range(0, MODEL_EDGES, 1, 2).selectExpr(*ends)
    print(f"\n## Bytes shuffled, for {MODEL_EDGES:,} edges and {MODEL_CELLS} cells\n")
    print("| case | copies of an edge | model, MB | measured, MB |\n|---|--:|--:|--:|")
    for name, join in MODELLED.items():
        query = f"SELECT count(*) FROM {join}"
        plan = faq.spark.explain(query, cells=MODEL_CELLS, E=edges)
        copies = sum(map(int, re.findall(rf"{MODEL_EDGES} rows, each to (\d+)", plan)))
        before = shuffled_bytes(session)
        faq.spark.sql(query, cells=MODEL_CELLS, E=edges).collect()
        sizes = [copies * MODEL_EDGES * EDGE_BYTES, shuffled_bytes(session) - before]
        print(f"| {name} | {copies} | {sizes[0] / 1e6:.1f} | {sizes[1] / 1e6:.1f} |", flush=True)
