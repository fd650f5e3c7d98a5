"""DataFusion and Ladybug, each with its tables in memory, in a process that is ended at the cut-off."""

import multiprocessing
import time
from collections.abc import Callable, Iterable
from multiprocessing.connection import Connection
from pathlib import Path

import answers
from engines import BenchError, Run, quoted

MEMORY_BYTES = 8 << 30
# Answers a query with its rows.
Ask = Callable[[str], Iterable[Iterable[object]]]
Load = Callable[[dict[str, Path], int], Ask]


def datafusion(tables: dict[str, Path], threads: int) -> Ask:
    import pyarrow.parquet
    from datafusion import RuntimeEnvBuilder, SessionConfig, SessionContext

    runtime = RuntimeEnvBuilder().with_greedy_memory_pool(MEMORY_BYTES)
    context = SessionContext(SessionConfig().with_target_partitions(threads), runtime)
    for name, path in tables.items():
        batches = pyarrow.parquet.read_table(path).to_batches(8192)
        context.register_record_batches(name.lower(), [batches[part::threads] for part in range(threads)])
    return lambda query: [row.values() for row in context.sql(query).to_pylist()]


def ladybug(tables: dict[str, Path], threads: int) -> Ask:
    """Loading builds its adjacency lists, and is not timed."""
    import ladybug
    import pyarrow.compute
    import pyarrow.parquet

    connection = ladybug.Connection(ladybug.Database(":memory:", buffer_pool_size=MEMORY_BYTES), num_threads=threads)
    vertices = pyarrow.table({"id": pyarrow.compute.unique(pyarrow.parquet.read_table(tables["E"])["a"])})
    pyarrow.parquet.write_table(vertices, listed := tables["E"].with_name("vertices.parquet"))
    key = {"int32": "INT32", "int64": "INT64"}.get(str(vertices.schema[0].type), "STRING")
    connection.execute(f"CREATE NODE TABLE V(id {key} PRIMARY KEY); COPY V FROM {quoted(listed)}")
    for name, path in tables.items():
        weight = ", w INT32" * ("w" in pyarrow.parquet.read_schema(path).names)
        connection.execute(f"CREATE REL TABLE {name}(FROM V TO V{weight}); COPY {name} FROM {quoted(path)}")
    return lambda query: connection.execute(query).get_all()


def serve(pipe: Connection, load: Load, tables: dict[str, Path], threads: int) -> None:
    ask = load(tables, threads)
    pipe.send(None)
    while True:
        query, start = pipe.recv(), time.perf_counter()
        try:
            rows = ask(query)
            pipe.send(Run(time.perf_counter() - start, answers.as_csv(rows)))
        except Exception as error:
            pipe.send(str(error))


class Remote:
    def __init__(self, load: Load, tables: dict[str, Path], threads: int) -> None:
        self.arguments = (load, tables, threads)
        self.server: tuple[multiprocessing.process.BaseProcess, Connection] | None = None

    def run(self, query: str, cutoff: float) -> Run:
        if self.server is None:
            ours, theirs = multiprocessing.Pipe()
            process = multiprocessing.get_context("spawn").Process(target=serve, args=(theirs, *self.arguments))
            process.daemon = True
            process.start()
            theirs.close()
            self.server = (process, ours)
            ours.recv()
        pipe = self.server[1]
        pipe.send(query)
        if not pipe.poll(cutoff):
            self.close()
            return Run(cutoff, stopped="cut off")
        run = pipe.recv()
        if isinstance(run, Run):
            return run
        if not any(word in run.lower() for word in ["memory", "exhausted"]):
            raise BenchError(f"{self.arguments[0].__name__} fails on {query}: {run}")
        return Run(cutoff, stopped="out of memory")

    def close(self) -> None:
        if self.server is not None:
            self.server[0].kill()
            self.server[0].join()
        self.server = None
