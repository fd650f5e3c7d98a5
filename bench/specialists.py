"""Races the solvers and the Python package against the libraries that are made for their jobs, and prints Markdown.

Both sides have the same threads. Planning is timed and reading is not. Exits with 1 if an answer differs.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean

import cluster
import counting
import graphs
import inference
import learning
import report
import tensors
from engines import BenchError, Faq, Run
from report import Case

PARTS = ["inference", "dense", "sparse", "min-plus", "plans", "counting", "python", "spark"]
PEERS = [
    "pyAgrum",
    "numpy",
    "opt_einsum",
    "scipy",
    "python-graphblas",
    "cotengra",
    "pyganak",
    "scikit-learn",
    "pyspark",
]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run specialists", description=__doc__)
    add = parser.add_argument
    add("--faq", type=Path, required=True, help=argparse.SUPPRESS)
    add("--part", action="append", choices=PARTS, help="repeatable (default: all)")
    add("--models", type=Path, metavar="DIR", help="its .bif and .bif.gz files are the networks of `inference`")
    add("--networks", type=Path, metavar="DIR", help="its .json files are the tensor networks of `plans`")
    add("--formulas", type=Path, metavar="DIR", help="its .cnf and .cnf.gz files are the formulas of `counting`")
    add("--graph", type=Path, metavar="FILE", help="the edge list of `spark` (default: a generated one)")
    add("--runs", type=int, default=5, metavar="N", help="the best of this many counts, if they are short (default: 5)")
    add("--cutoff", type=float, default=30, metavar="SECONDS", help="stops a run, and is its time (default: 30)")
    return parser.parse_args()


def milliseconds(run: Run) -> str:
    return f"{run.seconds * 1e3:.2f}" + (f" ({run.stopped})" if run.stopped else "")


def print_race(title: str, peer: str, race: Iterable[Case]) -> list[Case]:
    print(f"\n## {title}\n\n| case | of | faq, ms | {peer}, ms | times faster |\n|---|---|--:|--:|--:|")
    cases = []
    for case in race:
        assert case.peer is not None
        cells = [case.subject, case.task, milliseconds(case.faq), milliseconds(case.peer), f"{case.ratio:.2f}"]
        print(f"| {' | '.join(cells)} |", flush=True)
        cases.append(case)
    if ratios := [case.ratio for case in cases]:
        print(f"\n- Geometric mean: **{geometric_mean(ratios):.2f}**. Lowest: **{min(ratios):.2f}**.")
    return cases


def race(arguments: argparse.Namespace, scratch: Path) -> None:
    # The peers take all cores.
    faq, parts, runs = Faq(arguments.faq.resolve(), os.cpu_count() or 1), arguments.part or PARTS, arguments.runs
    print(f"{faq.version()} and {', '.join(f'{peer} {version(peer)}' for peer in PEERS)}; {report.hardware()}.")
    if "inference" in parts and arguments.models:
        print_race("All marginals", "pyAgrum", inference.race(arguments.models, faq, runs, arguments.cutoff, scratch))
    if "dense" in parts:
        print_race("Dense matrix products", "opt_einsum", tensors.race_dense(tensors.PRODUCTS, faq, runs, scratch))
        print_race("Other dense contractions", "opt_einsum", tensors.race_dense(tensors.OTHERS, faq, runs, scratch))
    if "sparse" in parts:
        print_race("Sparse products", "SciPy", tensors.race_sparse(faq, runs, scratch))
    if "min-plus" in parts:
        print_race("Min-plus products", "GraphBLAS", tensors.race_min_plus(faq, runs, scratch))
    if "plans" in parts and arguments.networks:
        tensors.compare_plans(arguments.networks, faq)
    if "counting" in parts and arguments.formulas:
        cases = print_race("Model counts", "Ganak", counting.race(arguments.formulas, faq, runs, arguments.cutoff))
        counting.print_summary(cases)
    if "python" in parts:
        paths = learning.write_tables(scratch)
        print_race("Regression", "DuckDB and scikit-learn", learning.race_regression(paths, runs))
        print_race("A call from Python", "the command", learning.race_calls(paths, faq, runs))
    if "spark" in parts:
        with cluster.started(scratch) as session:
            graph = arguments.graph or graphs.generate(scratch / "skewed.txt")
            print_race("Patterns on Spark", "Spark SQL", cluster.race(session, graph, runs, scratch))
            cluster.compare_bytes(session)


def main() -> None:
    try:
        with tempfile.TemporaryDirectory(prefix="faq-bench-") as scratch:
            race(parse_arguments(), Path(scratch))
    except BenchError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
