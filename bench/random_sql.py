"""Looks for cliffs: random SQL with conditions across tables, on which faq takes far more time or memory than DuckDB.

Both get the same text. Each query runs in a new process on either side, so that the peaks of memory can be compared.
"""

import multiprocessing
import resource
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

import duckdb

from engines import Faq, Peer, Run, TooSlowError, quoted
from pair_queries import PairGenerator
from report import Case

ROWS = 3000
QUERIES_PER_SEED = 10
# A query is a cliff if faq takes so many times what DuckDB does.
CLIFF = 3


def ask_peer(threads: int, cutoff: float, tables: dict[str, Path], query: str, scratch: Path) -> Run | None:
    peer = Peer(threads, cutoff, "8GB", scratch)
    for name, path in tables.items():
        peer.connection.execute(f"CREATE TABLE {name} AS FROM {quoted(path)}")
    try:
        run = peer.run(query)
    except duckdb.Error:
        return None
    return replace(run, peak_bytes=1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def race(faq: Faq, peer: Peer, seeds: range, scratch: Path) -> Iterator[Case]:
    """The queries that DuckDB takes. A side that is cut off counts as the cut-off."""
    faq, processes = replace(faq, limit=peer.cutoff), multiprocessing.get_context("spawn")
    for seed in seeds:
        generator, own = PairGenerator(seed, ROWS), peer.afresh()
        own.connection.execute(generator.statements())
        tables = {name: scratch / f"{name}.parquet" for name in generator.tables}
        own.connection.execute("; ".join(f"COPY {name} TO {quoted(path)}" for name, path in tables.items()))
        for query in (generator.question() for _ in range(QUERIES_PER_SEED)):
            with processes.Pool(1) as pool:
                theirs = pool.apply(ask_peer, (faq.threads, peer.cutoff, tables, query, scratch))
            if theirs is None:
                continue
            try:
                ours = faq.sql(query, *(f"--table={name}={path}" for name, path in tables.items()))
            except TooSlowError:
                ours = Run(peer.cutoff, stopped="cut off")
            yield Case(f"seed {seed}", query, ours, theirs)


def report(cases: Iterator[Case]) -> None:
    """Answers are left to `tests/differential.py`, which allows for DuckDB's own faults."""
    print(f"\n## Random SQL\n\nTime and memory against DuckDB's, on tables of up to {ROWS:,} rows.\n")
    times, peaks = [], []
    for case in cases:
        assert case.peer is not None
        times.append(1 / case.ratio)
        peaks.append(case.faq.peak_bytes / case.peer.peak_bytes)
        if max(times[-1], peaks[-1]) > CLIFF:
            cost = f"{case.faq.seconds:.4f} s, {times[-1]:.1f} times the time and {peaks[-1]:.1f} times the memory"
            print(f"- {cost}; {case.subject}: `{case.task}`", flush=True)
    for name, ratios in [("Time", times), ("Memory", [peak for peak in peaks if peak])]:
        over = f"{sum(ratio > CLIFF for ratio in ratios)} of {len(ratios)} are over {CLIFF}"
        print(f"- {name}: **{geometric_mean(ratios):.2f}** in the geometric mean, at most {max(ratios):.1f}; {over}.")
