"""Races faq's recursive rules against two Datalog engines and against SciPy's graph routines, and prints Markdown.

Every side starts from a list of edges in memory. The Datalog programs are compiled beforehand, which is not timed.
Exits with 1 if an answer differs.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import duckdb
import numpy
from scipy.sparse import csgraph, csr_array

import answers
import report
from engines import PHASES, BenchError, Faq, Run, best_of, quoted

ROOT = Path(__file__).parent.parent
ENGINES = ["ascent", "flowlog"]
EDGES = "table E(src, dst);"
PROGRAMS = {
    "closure": f"{EDGES} T(a, b) = E(a, b) or exists m: T(a, m) and E(m, b); count a, b: T(a, b)",
    "same-generation": f"""{EDGES} S(a, b) = (exists p: E(p, a) and E(p, b) and a != b)
        or exists p, q: E(p, a) and S(p, q) and E(q, b); count a, b: S(a, b)""",
    "components": f"""{EDGES} U(a, b) = E(a, b) or E(b, a);
        L(v) = min(v where U(v, _), min u: L(u) where U(u, v)); sum v: L(v)""",
    "distances": "table E(src, dst) -> w; D(v) = min(0 where v = 0, min u: D(u) + E(u, v)); sum v: D(v)",
    "value-flow": """table E(src, dst, w);
        Alias(x, y) = exists p, q: E(p, x, 1) and E(q, y, 1) and (Flow(p, q) or Flow(q, p));
        Flow(x, y) = E(x, y, 0) or Alias(x, y) or (exists z: E(x, z, 0) and Flow(z, y))
            or exists z: Flow(x, z) and Alias(z, y);
        count x, y: Flow(x, y)""",
    "page-rank": f"""{EDGES} Out(u) = count v: E(u, v);
        R(v) = sum(0.15 where E(v, _) or E(_, v), 0.85 * (sum u: R(u) / Out(u) where E(u, v))); sum v: R(v)""",
}
# Each graph's edges, and the programs that run on it.
GRAPHS = {
    "random": (
        "SELECT hash(i, 1) % 4000, hash(i, 2) % 4000 FROM range(6000) r(i)",
        ["closure"],
    ),
    "tree": (
        "SELECT hash(i) % i, i FROM range(1, 6000) r(i)",
        ["same-generation"],
    ),
    "grid": (
        """SELECT i, i + step FROM range(250000) r(i), (VALUES (1), (-1), (500), (-500)) s(step)
        WHERE i + step BETWEEN 0 AND 249999 AND hash(i, step) % 10 > 0""",
        ["components", "distances", "page-rank"],
    ),
    "skewed": (
        "SELECT hash(i, 1) % 200000, hash(i, 2) % (1 + hash(i, 3) % 200000) FROM range(1000000) r(i)",
        ["components", "distances", "page-rank"],
    ),
}
LENGTH = "1 + hash(src, dst) % 9"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run recursion", description=__doc__)
    add = parser.add_argument
    add("case", nargs="*", metavar="PROGRAM=FILE", help=f"further cases, of {', '.join(PROGRAMS)}")
    add("--faq", type=Path, required=True, help=argparse.SUPPRESS)
    add("--threads", type=int, default=report.cores(), metavar="N", help="for faq and Datalog (default: all cores)")
    add("--runs", type=int, default=5, metavar="N", help="the best of this many counts, if they are short (default: 5)")
    add("--cutoff", type=float, default=20, metavar="SECONDS", help="stops an engine, and is its time (default: 20)")
    return parser.parse_args()


def cases(given: list[str], scratch: Path) -> Iterator[tuple[str, str, Path]]:
    """Each program, with the name and the file of its edges. A file's label is `d` for a dereference."""
    rows = [(program, name, f"({edges})") for name, (edges, programs) in GRAPHS.items() for program in programs]
    for program, _, file in (case.partition("=") for case in given):
        rows.append((program, Path(file).name.split(".")[0], quoted(Path(file))))
    for program, name, edges in sorted(rows, key=lambda row: list(PROGRAMS).index(row[0])):
        third, path = "(label = 'd')::INT" if program == "value-flow" else LENGTH, scratch / "edges.csv"
        listed = f"SELECT DISTINCT src, dst, {third} AS w FROM {edges} t(src, dst) ORDER BY ALL"
        duckdb.execute(f"COPY ({listed}) TO {quoted(path)}")
        yield program, name, path


def run_datalog(command: list[str], cutoff: float) -> Run:
    try:
        process = subprocess.run(command, capture_output=True, text=True, timeout=cutoff, check=True)
    except subprocess.TimeoutExpired:
        return Run(cutoff, stopped="cut off")
    seconds, answer = process.stdout.splitlines()[-2:]
    return Run(float(seconds), answer)


def components(graph: Any, is_used: Any) -> float:
    labels = csgraph.connected_components(graph, directed=False)[1]
    least = numpy.unique(labels, return_index=True)[1]
    return int(least[labels][is_used].sum())


def distances(graph: Any, _: Any) -> float:
    found = csgraph.dijkstra(graph, indices=0)
    return int(found[numpy.isfinite(found)].sum())


def page_rank(graph: Any, is_used: Any) -> float:
    """Power iteration, to the digits that faq gives."""
    degrees = numpy.diff(graph.indptr)
    graph.data = numpy.repeat(0.85 / numpy.maximum(degrees, 1), degrees)
    backwards, ranks = graph.T, 0.15 * is_used
    more = ranks.copy()
    while more.sum() > 1e-15 * ranks.sum():
        more = backwards @ more
        ranks += more
    return float(ranks.sum())


ROUTINES: dict[str, Callable[[Any, Any], float]] = {
    "components": components,
    "distances": distances,
    "page-rank": page_rank,
}


def run_scipy(program: str, edges: dict[str, Any]) -> Run:
    start = time.perf_counter()
    sources, targets = edges["src"], edges["dst"]
    is_used = numpy.zeros(1 + max(sources.max(), targets.max()), dtype=bool)
    is_used[sources] = is_used[targets] = True
    answer = ROUTINES[program](csr_array((edges["w"], (sources, targets)), shape=is_used.shape * 2), is_used)
    return Run(time.perf_counter() - start, str(answer))


def race(arguments: argparse.Namespace, scratch: Path) -> None:
    target, faq = ROOT / "target/datalog", Faq(arguments.faq.resolve(), arguments.threads)
    build = ["cargo", "build", "--release", "--quiet", "--target-dir", str(target)]
    if subprocess.run(build, cwd=ROOT / "bench/datalog").returncode != 0:
        raise BenchError("cannot build the Datalog engines")
    print(f"{faq.version()}, {arguments.threads} threads; {report.hardware()}.")
    print("A cell says how many times faster faq is.\n")
    print(f"| program | graph | faq, s | faq peak, MB | {' | '.join(ENGINES)} | SciPy |")
    print("|---|---|--:|--:|--:|--:|--:|")
    ratios = []
    for program, name, path in cases(arguments.case, scratch):
        ours, peers = best_of(arguments.runs, partial(faq.run, PROGRAMS[program], {"E": path}, PHASES)), {}
        for engine in ENGINES if program != "page-rank" else []:
            command = [str(target / "release/datalog"), engine, program, str(path), str(arguments.threads)]
            peers[engine] = best_of(arguments.runs, partial(run_datalog, command, arguments.cutoff))
        ratios += [min(run.seconds for run in peers.values()) / ours.seconds] if peers else []
        if program in ROUTINES:
            edges = duckdb.execute(f"FROM {quoted(path)}").fetchnumpy()
            peers["SciPy"] = best_of(arguments.runs, partial(run_scipy, program, edges))
        if other := next(
            (run for run in peers.values() if not (run.stopped or answers.agree(run.answer, ours.answer))), None
        ):
            raise BenchError(f"{program} on {name}: faq answers {ours.answer}, but a peer {other.answer}")
        runs = map(peers.get, [*ENGINES, "SciPy"])
        cells = [f"{'over ' * bool(run.stopped)}{run.seconds / ours.seconds:.1f}" if run else "" for run in runs]
        print(
            f"| {program} | {name} | {ours.seconds:.4f} | {ours.peak_bytes / 1e6:.0f} | {' | '.join(cells)} |",
            flush=True,
        )
    mean, least = geometric_mean(ratios), min(ratios)
    print(f"\n- Against the faster Datalog engine: **{mean:.1f}** in the geometric mean, and {least:.1f} at least.")


def main() -> None:
    arguments = parse_arguments()
    try:
        with tempfile.TemporaryDirectory(prefix="faq-bench-") as scratch:
            race(arguments, Path(scratch))
    except (BenchError, duckdb.Error, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
