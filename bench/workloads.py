"""Folders of tables and `.sql` files. Both sides get the same text; only its last statement is DuckDB's to be timed."""

import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import graphs
from engines import BenchError, Faq, Peer, best_of, quoted
from report import Case

ROOT = Path(__file__).parent.parent
TPCH_DECIMALS = "acctbal retailprice supplycost totalprice quantity extendedprice discount tax"
WINDOW_ROWS = 10_000_000
WINDOWS = {
    "row-number": "row_number() OVER (PARTITION BY shop ORDER BY price, id)",
    "rank": "rank() OVER (ORDER BY price)",
    "lag": "lag(price) OVER (PARTITION BY customer ORDER BY id)",
    "running-sum": "sum(price) OVER (PARTITION BY shop ORDER BY id)",
    "partition-sum": "sum(price) OVER (PARTITION BY customer)",
    "moving-average": "avg(weight) OVER (PARTITION BY shop ORDER BY id ROWS 100 PRECEDING)",
    "moving-median": "median(price) OVER (PARTITION BY shop ORDER BY id ROWS 100 PRECEDING)",
    "moving-distinct": "count(DISTINCT customer) OVER (PARTITION BY shop ORDER BY id ROWS 100 PRECEDING)",
    "range-max": "max(weight) OVER (ORDER BY price RANGE BETWEEN 1000 PRECEDING AND 1000 FOLLOWING)",
}


def tpch(scale: float, peer: Peer, scratch: Path) -> Path:
    """Generates TPC-H, and stores it as Parquet with the specification's decimals."""
    folder = scratch / "tpch"
    folder.mkdir()
    command = ["cargo", "run", "--quiet", "--locked", "--example", "tpch", "--", str(scale), str(folder)]
    if subprocess.run(command, cwd=ROOT).returncode != 0:
        raise BenchError("cannot generate TPC-H")
    for path in folder.glob("*.csv"):
        with path.open() as file:
            names = file.readline().strip().split(",")
        exact = [
            f"{name}::DECIMAL(15, 2) AS {name}" if name.split("_")[1] in TPCH_DECIMALS.split() else name
            for name in names
        ]
        peer.connection.execute(
            f"COPY (SELECT {', '.join(exact)} FROM {quoted(path)}) TO {quoted(path.with_suffix('.parquet'))}"
        )
        path.unlink()
    return folder


def windows(peer: Peer, scratch: Path) -> Path:
    """Generates a table of sales, and for each window function a query that adds up its values."""
    folder = scratch / "windows"
    folder.mkdir()
    rows = f"""SELECT id, (hash(id) % 1000)::BIGINT AS shop, (hash(id, 1) % 1000000)::BIGINT AS customer,
        (hash(id, 2) % 10000000)::BIGINT AS price, hash(id, 3) % 1000 / 8 AS weight FROM range({WINDOW_ROWS}) t(id)"""
    peer.connection.execute(f"COPY ({rows}) TO {quoted(folder / 'sales.parquet')}")
    for name, window in WINDOWS.items():
        (folder / f"{name}.sql").write_text(f"SELECT sum(w) FROM (SELECT {window} AS w FROM sales)")
    return folder


def rows_of(path: Path, from_all: bool = True) -> str:
    """A file, for DuckDB. Its types are inferred from all rows, or from a sample, which is quicker."""
    options = "header = true, nullstr = ['', 'NA']" + ", sample_size = -1" * from_all
    return quoted(path) if path.suffix == ".parquet" else f"read_csv({quoted(path)}, {options})"


def load(folder: Path, peer: Peer) -> None:
    """Gives DuckDB the folder's tables in memory, and no others."""
    peer.connection.execute(
        "USE memory; DETACH DATABASE IF EXISTS workload; ATTACH ':memory:' AS workload; USE workload"
    )
    for name, path in graphs.find(folder).items():
        peer.connection.execute(f'CREATE TABLE "{name}" AS FROM {rows_of(path)}')


def race(folder: Path, faq: Faq, peer: Peer | None, runs: int) -> Iterator[Case]:
    scripts = sorted(folder.glob("*.sql"))
    if not scripts:
        raise BenchError(f"{folder} has no .sql files")
    if peer:
        load(folder, peer)
    for path in scripts:
        script, theirs = path.read_text(), None
        ours = best_of(runs, partial(faq.sql, script, f"--dir={folder}"))
        if peer:
            *before, query = (statement.query for statement in peer.connection.extract_statements(script))
            peer.connection.execute("; ".join(["BEGIN", *before]))
            theirs = best_of(runs, partial(peer.run, query))
            peer.connection.execute("ROLLBACK")
        yield Case(folder.name, path.stem, ours, theirs)
