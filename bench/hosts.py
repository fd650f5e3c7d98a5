"""Races DuckDB and Polars with faq inside against the same host alone, and against faq alone. It prints Markdown.

All sides run in this process, on tables in memory, and take turns. Exits with 1 if an answer differs.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import duckdb
import polars

import answers
import faq
import faq.duckdb
import faq.polars
import graphs
import jobs
import report
import workloads
from engines import Peer, quoted
from patterns import PATTERNS

PARTS = ["tpch", "point", "jobs", "patterns", "splink"]
POINT_RUNS = 2000
Side = Callable[[], list[Any]]


def in_turns(runs: int, sides: list[Side]) -> list[list[float]]:
    """The time of each run of each side. Their rows must agree."""
    times: list[list[float]] = [[] for _ in sides]
    for _ in range(runs):
        found = []
        for side, own in zip(sides, times, strict=True):
            start = time.perf_counter()
            found.append(side())
            own.append(time.perf_counter() - start)
        if not all(answers.agree(answers.as_csv(found[0]), answers.as_csv(other)) for other in found[1:]):
            raise ValueError(f"the answers differ: {[rows[:3] for rows in found]}")
    return times


def summary(title: str, ratios: dict[str, float], taken: list[str]) -> None:
    worst = max(ratios, key=ratios.__getitem__)
    figures = f"**{geometric_mean(ratios.values()):.2f}** in the geometric mean, at most {ratios[worst]:.2f} ({worst})"
    names = ", ".join(taken) if len(taken) < min(len(ratios), 9) else f"{len(taken)} of them"
    print(f"- {title}, {len(ratios)} queries: {figures}. faq takes {names or 'none'}.", flush=True)


def fetched(connection: Any, query: str) -> list[Any]:
    return list(connection.execute(query).fetchall())


def collected(query: polars.LazyFrame, engine: Any) -> list[Any]:
    return list(query.collect(engine=engine).rows())


def in_polars(connection: Any, queries: dict[str, str]) -> dict[str, polars.LazyFrame]:
    """Those that Polars' own SQL can express."""
    names = [name for (name,) in fetched(connection, "SHOW TABLES")]
    context, found = polars.SQLContext({name: connection.table(name).pl().lazy() for name in names}), {}
    for name, query in queries.items():
        try:
            found[name] = context.execute(query)
            found[name].explain()
        except polars.exceptions.PolarsError:
            found.pop(name, None)
    return found


def cost_on_usual_queries(folder: Path, runs: int, *, with_polars: bool) -> None:
    """The first run of a query pays for the choice, and later ones find the verdict."""
    wrapped, queries = faq.duckdb.connect(), {path.stem: path.read_text() for path in sorted(folder.glob("*.sql"))}
    for name, path in graphs.find(folder).items():
        wrapped.execute(f'CREATE TABLE "{name}" AS FROM {workloads.rows_of(path)}')
    first, best, taken = {}, {}, []
    for name, query in queries.items():
        *before, last = (statement.query for statement in wrapped.extract_statements(query))
        wrapped.execute(";".join(before)) if before else None
        fetched(wrapped.unwrapped, last)
        alone, inside = in_turns(runs, [partial(fetched, side, last) for side in (wrapped.unwrapped, wrapped)])
        first[name], best[name] = inside[0] / alone[0], min(inside) / min(alone)
        taken += [name] * bool(wrapped.explain(last).taken)
    print(f"\n## {folder.name}: time with faq inside, against the host alone\n")
    summary("DuckDB, best run", best, taken)
    summary("DuckDB, first run", first, taken)
    if with_polars:
        engine, first, best, taken = faq.polars.Engine(), {}, {}, []
        for name, lazy in in_polars(wrapped, queries).items():
            lazy.collect()
            alone, inside = in_turns(runs, [partial(collected, lazy, side) for side in ("auto", engine)])
            first[name], best[name] = inside[0] / alone[0], min(inside) / min(alone)
            taken += [name] * bool(engine.last_report.taken)
        summary("Polars, best run", best, taken)
        summary("Polars, first run", first, taken)


def cost_on_point_queries() -> None:
    wrapped = faq.duckdb.connect().execute("CREATE TABLE t AS SELECT i AS id, i % 9 AS k FROM range(100000) r(i)")
    print("\n## Point queries: added time\n")
    for query in ["SELECT k FROM t WHERE id = {}", "SELECT count(*) FROM t a JOIN t b ON b.id = a.k WHERE a.id = {}"]:
        turns = [
            in_turns(
                1, [partial(fetched, side, query.format(key)) for side in (wrapped.unwrapped, wrapped)[:: (-1) ** key]]
            )[:: (-1) ** key]
            for key in range(POINT_RUNS)
        ]
        alone, inside = (sum(own[0] for own in side) / POINT_RUNS * 1e3 for side in zip(*turns, strict=True))
        print(f"- `{query.format('…')}`: **{inside - alone:.3f} ms** more than {alone:.3f} ms.")


def cost_on_joins_that_blow_up(title: str, wrapped: Any, queries: dict[str, str], runs: int) -> None:
    """faq alone gets the same tables from Arrow, for one query."""
    tables = {name: wrapped.table(name).to_arrow_table() for (name,) in fetched(wrapped, "SHOW TABLES")}

    def alone(query: str) -> list[Any]:
        words = query.replace("(", " ").replace(")", " ").replace(",", " ").split()
        return faq.sql(query, tables={name: table for name, table in tables.items() if name in words}).fetchall()

    engine = faq.polars.Engine()
    of_duckdb = {
        name: partial(fetched, wrapped, query) for name, query in queries.items() if wrapped.explain(query).taken
    }
    lazy = {name: query for name, query in in_polars(wrapped, queries).items() if engine.explain(query).taken}
    print(f"\n## {title}: time inside a host, against faq alone\n")
    for host, sides in [
        ("DuckDB", of_duckdb),
        ("Polars", {name: partial(collected, lazy[name], engine) for name in lazy}),
    ]:
        ratios = {}
        for name, side in sides.items():
            try:
                own, inside = (in_turns(runs, [each])[0] for each in (partial(alone, queries[name]), side))
            except polars.exceptions.ComputeError:
                # The count does not fit Polars' type.
                continue
            ratios[name] = min(inside) / min(own)
        summary(f"{host}, of {len(queries)}", ratios, list(ratios))


def splink(rows: int) -> None:
    """Its exact count of the comparisons that three blocking rules make."""
    from splink import DuckDBAPI, block_on
    from splink.blocking_analysis import count_comparisons_from_blocking_rules

    def count(connection: Any) -> list[Any]:
        api = DuckDBAPI(connection)
        people = api.register(
            connection.sql(f"SELECT id AS unique_id, * FROM ({jobs.TABLES['homes']}) LIMIT {rows}").to_arrow_table()
        )
        rules = [block_on("phone"), block_on("agent"), block_on("town")]
        counts = count_comparisons_from_blocking_rules(
            people, blocking_rules=rules, link_type="dedupe_only", record_sample_proportion=1.0
        )
        return [tuple(rule.values()) for rule in counts]

    (alone,), (inside,) = in_turns(1, [partial(count, connect()) for connect in (duckdb.connect, faq.duckdb.connect)])
    print(f"\n## Splink\n\nOn {rows:,} records it takes **{inside:.2f} s** with faq, and {alone:.1f} s without.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run hosts", description=__doc__)
    add = parser.add_argument
    add("--faq", help=argparse.SUPPRESS)
    add("--part", action="append", choices=PARTS, help="repeatable (default: all, or none beside a workload)")
    add("--workload", action="append", type=Path, default=[], metavar="DIR", help="tables and .sql files, as for tpch")
    add("--scale", type=float, default=1, metavar="FACTOR", help="of TPC-H (default: 1)")
    add("--runs", type=int, default=5, metavar="N", help="of each query (default: 5)")
    arguments = parser.parse_args()
    parts = arguments.part or PARTS * (not arguments.workload)
    print(f"faq {faq.__version__}, DuckDB {duckdb.__version__}, Polars {polars.__version__}; {report.hardware()}.")
    with tempfile.TemporaryDirectory(prefix="faq-bench-") as name:
        scratch = Path(name)
        peer = Peer(report.cores(), 10, "8GB", scratch)
        if "tpch" in parts:
            cost_on_usual_queries(workloads.tpch(arguments.scale, peer, scratch), arguments.runs, with_polars=True)
        for folder in arguments.workload:
            cost_on_usual_queries(folder, arguments.runs, with_polars=False)
        if "point" in parts:
            cost_on_point_queries()
        if "jobs" in parts:
            wrapped = faq.duckdb.connect().execute(";".join(f"CREATE TABLE {t} AS {q}" for t, q in jobs.TABLES.items()))
            cost_on_joins_that_blow_up("Jobs", wrapped, {job.name: job.plain for job in jobs.JOBS}, arguments.runs)
        if "patterns" in parts:
            edges = graphs.load(peer, graphs.generate(scratch / "skewed.txt"), scratch)
            wrapped = faq.duckdb.connect().execute(f"CREATE TABLE E AS FROM {quoted(edges)}")
            cost_on_joins_that_blow_up(
                "Graph patterns", wrapped, {each.name: each.sql for each in PATTERNS}, arguments.runs
            )
        if "splink" in parts:
            splink(400_000)


if __name__ == "__main__":
    try:
        main()
    except ValueError as error:
        sys.exit(f"error: {error}")
