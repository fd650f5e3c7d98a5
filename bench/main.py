"""Races faq against DuckDB on graph patterns, SQL and CSV, measures how it scales and plans, and prints Markdown.

Both sides get the same table, already in memory, and the same threads. faq's time includes planning and index
building. Exits with 1 if an answer differs.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import duckdb

import conditions
import graphs
import jobs
import orderings
import planning
import processes
import random_sql
import reading
import report
import scaling
import workloads
from engines import PHASES, BenchError, Faq, Peer, best_of
from patterns import PATTERNS
from report import Case

PARTS = [
    "patterns",
    "sql-patterns",
    "keys",
    "simd",
    "threads",
    "orderings",
    "processes",
    "large",
    "tpch",
    "windows",
    "workloads",
    "jobs",
    "random-sql",
    "csv",
    "scaling",
    "planning",
    "start",
]
START_RUNS = 21


def parse_arguments() -> argparse.Namespace:
    names = [pattern.name for pattern in PATTERNS]
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="edge lists, as text or Parquet (default: one generated, skewed graph)")
    add("--faq", type=Path, required=True, help=argparse.SUPPRESS)
    add("--pattern", action="append", choices=names, metavar="NAME", help=f"repeatable; of {', '.join(names)}")
    add("--graph", action="append", metavar="TEXT", help="repeatable; only graphs whose name holds this, in any case")
    add("--part", action="append", choices=PARTS, help="repeatable (default: all, or patterns if some are picked)")
    add(
        "--workload",
        action="append",
        type=Path,
        metavar="DIR",
        help="repeatable; its .sql files, on its tables, go to the parts workloads, orderings and processes",
    )
    add("--scale", type=float, default=1, metavar="FACTOR", help="of TPC-H (default: 1)")
    add("--seeds", type=int, default=30, metavar="N", help="of random SQL, each ten queries (default: 30)")
    add("--threads", type=int, default=report.cores(), metavar="N", help="for both sides (default: all cores)")
    add("--runs", type=int, default=5, metavar="N", help="the best of this many counts, if they are short (default: 5)")
    add("--cutoff", type=float, default=10, metavar="SECONDS", help="stops DuckDB, and is its time (default: 10)")
    add("--peer-memory", default="8GB", metavar="SIZE", help="DuckDB's memory, and its temporary space (default: 8GB)")
    add("--no-peer", action="store_true", help="time faq alone; no answers are compared")
    arguments = parser.parse_args()
    if min(arguments.threads, arguments.runs, arguments.cutoff) <= 0:
        parser.error("--threads, --runs and --cutoff must be positive")
    picked = ["patterns"] * bool(arguments.pattern or arguments.graph) + ["workloads"] * bool(arguments.workload)
    arguments.part = arguments.part or picked or PARTS
    return arguments


def race_patterns(arguments: argparse.Namespace, faq: Faq, peer: Peer, scratch: Path) -> Iterator[Case]:
    patterns = [pattern for pattern in PATTERNS if not arguments.pattern or pattern.name in arguments.pattern]
    for name, source in graphs.pick(arguments.folder, arguments.graph, scratch).items():
        table = graphs.load(peer, source, scratch)
        for pattern in patterns:
            ours = best_of(arguments.runs, partial(faq.run, pattern.program, {"E": table}, PHASES))
            theirs = None if arguments.no_peer else best_of(arguments.runs, partial(peer.run, pattern.sql))
            yield Case(name, pattern.name, ours, theirs)


def compare_front_ends(arguments: argparse.Namespace, faq: Faq, peer: Peer, scratch: Path) -> list[Case]:
    """Each pattern in SQL, with the language for its peer. They take turns, since the machine's speed drifts."""
    print("\n## Graph patterns in SQL\n\n| graph | pattern | SQL, s | language, s | ratio |\n|---|---|--:|--:|--:|")
    cases = []
    for name, source in graphs.pick(arguments.folder, arguments.graph, scratch).items():
        table = graphs.load(peer, source, scratch)
        for pattern in (own for own in PATTERNS if not arguments.pattern or own.name in arguments.pattern):
            turns = [
                (
                    faq.sql(pattern.sql, f"--table=E={table}"),
                    faq.run(pattern.program, {"E": table}, PHASES),
                )
                for _ in range(arguments.runs)
            ]
            sql, language = (min(side, key=lambda run: run.seconds) for side in zip(*turns, strict=True))
            cases.append(Case(name, pattern.name, sql, language))
            times = f"{sql.seconds:.4f} | {language.seconds:.4f} | {1 / cases[-1].ratio:.2f}"
            print(f"| {name} | {pattern.name} | {times} |", flush=True)
    mean = 1 / geometric_mean(case.ratio for case in cases)
    print(f"\n- SQL takes **{mean:.2f}** times as long, in the geometric mean.")
    return cases


def race_workload(folder: Path, arguments: argparse.Namespace, faq: Faq, peer: Peer) -> list[Case]:
    report.print_heading(f"SQL: {folder.name}", "workload", "query")
    cases = list(shown(workloads.race(folder, faq, None if arguments.no_peer else peer, arguments.runs)))
    report.print_summary(cases)
    return cases


def race_reading(arguments: argparse.Namespace, faq: Faq, peer: Peer, scratch: Path) -> Iterator[Case]:
    path = scratch / "table.csv"
    for file in reading.FILES:
        file.write(peer, path)
        ours = best_of(arguments.runs, partial(file.read_with_faq, faq, path))
        theirs = None if arguments.no_peer else best_of(arguments.runs, partial(file.read_with_peer, peer, path))
        yield Case(file.name, f"{file.rows:,} rows, {path.stat().st_size / 1e6:.0f} MB", ours, theirs)


def shown(cases: Iterator[Case]) -> Iterator[Case]:
    for case in cases:
        report.print_case(case)
        yield case


def race(arguments: argparse.Namespace, scratch: Path) -> list[Case]:
    faq = Faq(arguments.faq.resolve(), arguments.threads)
    peer = Peer(arguments.threads, arguments.cutoff, arguments.peer_memory, scratch)
    print(f"{faq.version()} and DuckDB {duckdb.__version__}, {arguments.threads} threads each; {report.hardware()}.")
    cases: list[Case] = []
    if "patterns" in arguments.part:
        report.print_heading("Graph patterns", "graph", "pattern")
        cases += shown(race_patterns(arguments, faq, peer, scratch))
        report.print_summary(cases)
    if "sql-patterns" in arguments.part:
        cases += compare_front_ends(arguments, faq, peer, scratch)
    for part, compare in [("keys", conditions.keys), ("simd", conditions.simd), ("threads", conditions.threads)]:
        if part in arguments.part:
            compare(faq, peer, graphs.pick(arguments.folder, arguments.graph, scratch), arguments.runs, scratch)
    if "orderings" in arguments.part:
        sources = graphs.pick(arguments.folder, arguments.graph, scratch)
        orderings.study(faq, orderings.queries(peer, sources, arguments.workload or [], scratch), arguments.runs)
    if "processes" in arguments.part:
        sources = graphs.pick(arguments.folder, arguments.graph, scratch)
        report.print_heading("From file to answer", "tables", "query")
        whole = list(shown(processes.race(faq, peer, sources, arguments.workload or [], arguments.runs, scratch)))
        report.print_summary(whole)
        cases += whole
    if "large" in arguments.part:
        conditions.large(faq, peer, scratch)
    if "tpch" in arguments.part:
        cases += race_workload(workloads.tpch(arguments.scale, peer, scratch), arguments, faq, peer)
    if "windows" in arguments.part:
        cases += race_workload(workloads.windows(peer, scratch), arguments, faq, peer)
    for folder in arguments.workload if "workloads" in arguments.part and arguments.workload else []:
        cases += race_workload(folder, arguments, faq, peer)
    if "jobs" in arguments.part:
        report.print_heading("Plain SQL against an expert's", "kind", "job")
        rewritten = list(shown(jobs.race(faq, peer.afresh(), arguments.runs, scratch)))
        report.print_summary(rewritten)
        cases += rewritten
    if "random-sql" in arguments.part:
        random_sql.report(random_sql.race(faq, peer, range(arguments.seeds), scratch))
    if "csv" in arguments.part:
        report.print_heading("Reading CSV", "file", "size")
        cases += shown(race_reading(arguments, faq, peer, scratch))
    if "scaling" in arguments.part:
        scaling.report(faq, peer, arguments.runs, scratch)
    if "planning" in arguments.part:
        planning.report(faq, graphs.load(peer, graphs.generate(scratch / "skewed.txt"), scratch), arguments.runs)
    if "start" in arguments.part:
        seconds = median(faq.whole_process("run", "-e", "1 + 1").seconds for _ in range(START_RUNS))
        print(f"\n## Start-up\n\nA whole process for `1 + 1`: **{seconds * 1e3:.1f} ms**, the median of {START_RUNS}.")
    return cases


def main() -> None:
    arguments = parse_arguments()
    try:
        with tempfile.TemporaryDirectory(prefix="faq-bench-") as scratch:
            cases = race(arguments, Path(scratch))
    except (BenchError, duckdb.Error) as error:
        sys.exit(f"error: {error}")
    if disagreements := [f"error: {case.disagreement}" for case in cases if case.disagreement]:
        sys.exit("\n".join(disagreements))


if __name__ == "__main__":
    main()
