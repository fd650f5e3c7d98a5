"""Races faq's plain query against the fastest of four rivals on each graph pattern, and prints Markdown.

The rivals are DuckDB with the plain query and with one staged by hand, DataFusion with the staged one, and Ladybug.
One that has taken half as long again as the fastest so far is stopped. Exits with 1 if an answer differs.
"""

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean

import duckdb

import chart
import graphs
import others
import report
import staged
from engines import PHASES, BenchError, Faq, Peer, Run, best_of, quoted
from patterns import FURTHER, PATTERNS, Pattern
from report import Case

SLACK = 1.5
# No rival is stopped sooner, so that a cold first run does not rule it out.
LEAST_CUTOFF = 0.3


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run rivals", description=__doc__)
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="edge lists, as text or Parquet (default: one generated, skewed graph)")
    add("--faq", type=Path, required=True, help=argparse.SUPPRESS)
    add("--pattern", action="append", choices=[own.name for own in PATTERNS + FURTHER], help="repeatable")
    add("--further", action="store_true", help="the further patterns, in place of the twelve")
    add("--graph", action="append", metavar="TEXT", help="repeatable; only graphs whose name holds this, in any case")
    add(
        "--special", type=Path, metavar="PROGRAM", help="takes a CSV of edges; prints lines of pattern, answer, seconds"
    )
    add("--chart", type=Path, metavar="FILE", help="draws the ratios as SVG")
    add("--threads", type=int, default=report.cores(), metavar="N", help="for all sides (default: all cores)")
    add("--runs", type=int, default=5, metavar="N", help="the best of this many counts, if they are short (default: 5)")
    add("--cutoff", type=float, default=10, metavar="SECONDS", help="stops a rival, and is its time (default: 10)")
    return parser.parse_args()


def race(
    pattern: Pattern, peer: Peer, remotes: dict[str, others.Remote], arguments: argparse.Namespace
) -> dict[str, Run]:
    """Each rival's best run, the likeliest winner first."""
    rivals: list[tuple[str, Callable[[str, float], Run], str | None]] = [
        ("DuckDB, staged", peer.run, staged.query(pattern.name, can_inline=True)),
        ("DataFusion", remotes["DataFusion"].run, staged.query(pattern.name, can_inline=False) or pattern.sql),
        ("DuckDB, plain", peer.run, pattern.sql),
        ("Ladybug", remotes["Ladybug"].run, pattern.cypher),
    ]
    runs: dict[str, Run] = {}
    for name, run, query in rivals:
        least = min((own.seconds for own in runs.values()), default=arguments.cutoff)
        if query is not None:
            cutoff = min(max(SLACK * least, LEAST_CUTOFF), arguments.cutoff)
            runs[name] = best_of(arguments.runs, partial(run, query, cutoff))
    return runs


def special_runs(program: Path, peer: Peer, scratch: Path) -> dict[str, Run]:
    peer.connection.execute(f"COPY E TO {quoted(edges := scratch / 'E.csv')}")
    lines = subprocess.run([program, edges], capture_output=True, text=True, check=True).stdout.splitlines()
    return {name: Run(float(seconds), answer) for name, answer, seconds in map(str.split, lines)}


def cases(arguments: argparse.Namespace, scratch: Path) -> Iterator[tuple[Case, dict[str, Run]]]:
    """Each case against its fastest rival, and the runs of all."""
    faq, peer = (
        Faq(arguments.faq.resolve(), arguments.threads),
        Peer(arguments.threads, arguments.cutoff, "8GB", scratch),
    )
    named = [own for own in PATTERNS + FURTHER if own.name in (arguments.pattern or [])]
    patterns = named or (FURTHER if arguments.further else PATTERNS)
    rivals = ", ".join(f"{name} {version(name)}" for name in ["DuckDB", "DataFusion", "Ladybug"])
    print(f"{faq.version()}, {rivals}; {arguments.threads} threads each; {report.hardware()}.\n")
    print("| graph | pattern | faq, s | fastest rival | its time, s | times faster | special program, s |")
    print("|---|---|--:|---|--:|--:|--:|")
    for name, source in graphs.pick(arguments.folder, arguments.graph, scratch).items():
        tables = {"E": graphs.load(peer, source, scratch)}
        if any("W" in pattern.tables for pattern in patterns):
            tables["W"] = graphs.weigh(peer, scratch)
        loaders = {"DataFusion": others.datafusion, "Ladybug": others.ladybug}
        remotes = {own: others.Remote(load, tables, arguments.threads) for own, load in loaders.items()}
        special = special_runs(arguments.special, peer, scratch) if arguments.special else {}
        for pattern in patterns:
            own_tables = {own: tables[own] for own in pattern.tables}
            ours = best_of(arguments.runs, partial(faq.run, pattern.program, own_tables, PHASES))
            runs = race(pattern, peer, remotes, arguments)
            winner = min(runs, key=lambda own: (runs[own].seconds, runs[own].stopped is not None))
            case, limit = Case(name, pattern.name, ours, runs[winner]), special.get(pattern.name)
            who, over = ("none finished", "over ") if runs[winner].stopped else (winner, "")
            times = f"{ours.seconds:.4f} | {who} | {runs[winner].seconds:.4f} | {over}{case.ratio:.2f}"
            print(f"| {name} | {pattern.name} | {times} | {f'{limit.seconds:.4f}' if limit else ''} |", flush=True)
            yield case, {who: runs[winner]} | runs | ({"special": limit} if limit else {})
        for remote in remotes.values():
            remote.close()


def summarise(results: list[tuple[Case, dict[str, Run]]]) -> None:
    ratios, lowest = [case.ratio for case, _ in results], min((case for case, _ in results), key=lambda own: own.ratio)
    winners = Counter(next(iter(runs)) for _, runs in results)
    print(f"\n- Geometric mean of {len(ratios)} ratios: **{geometric_mean(ratios):.2f}**.")
    print(f"- Lowest: **{lowest.ratio:.2f}**, {lowest.name}. Cases lost: {sum(ratio < 1 for ratio in ratios)}.")
    print(f"- Fastest rivals: {'; '.join(f'{name} {count}' for name, count in winners.most_common())}.")
    print(f"- faq's peak memory: {max(case.faq.peak_bytes for case, _ in results) / 1e6:.0f} MB.")
    if shares := [case.faq.seconds / runs["special"].seconds for case, runs in results if "special" in runs]:
        print(f"- In {len(shares)} cases faq takes **{geometric_mean(shares):.2f}** times the special program's time.")


def main() -> None:
    arguments = parse_arguments()
    try:
        with tempfile.TemporaryDirectory(prefix="faq-bench-") as scratch:
            results = list(cases(arguments, Path(scratch)))
    except (BenchError, duckdb.Error) as error:
        sys.exit(f"error: {error}")
    summarise(results)
    if arguments.chart:
        arguments.chart.write_text(chart.draw([case for case, _ in results]))
    every = (
        Case(case.subject, f"{case.task}, {name}", case.faq, run)
        for case, runs in results
        for name, run in runs.items()
    )
    if disagreements := [f"error: {case.disagreement}" for case in every if case.disagreement]:
        sys.exit("\n".join(disagreements))


if __name__ == "__main__":
    main()
