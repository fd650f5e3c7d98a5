"""The graph patterns under other conditions, with faq for its own peer: other keys, kernels, threads and sizes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import graphs
from engines import PHASES, BenchError, Faq, Peer, Run, quoted
from patterns import PATTERNS

# `#` stands for a vertex. The patterns that compute with vertices cannot have other keys.
KEYS = {
    "short text": "'v' || #",
    "long text": "'member-' || # || '@example.org'",
    "scattered": "(hash(#) >> 1)::BIGINT",
}
KEYED = [pattern for pattern in PATTERNS if pattern.name in ("triangle", "cycle-4", "path-5")]
# Waking threads takes a good part of a shorter run.
LEAST_THREADED_SECONDS = 0.1

LARGE_EDGES = 100_000_000
LARGE_VERTICES = 10_000_019


def in_turns(runs: int, sides: list[Callable[[], Run]]) -> list[float]:
    """The least time of each side. They take turns, since the machine's speed drifts."""
    turns = [[side() for side in sides] for _ in range(runs)]
    if len({run.answer for turn in turns for run in turn}) > 1:
        raise BenchError(f"the answers differ: {[run.answer for run in turns[0]]}")
    return [min(run.seconds for run in side) for side in zip(*turns, strict=True)]


def print_ratios(title: str, against: str, names: list[str], ratios: list[list[float]]) -> None:
    print(f"\n## {title}\n\nTime against {against}, in {len(ratios)} cases.\n\n| | mean | most |\n|---|--:|--:|")
    for name, own in zip(names, zip(*ratios, strict=True), strict=True):
        print(f"| {name} | {geometric_mean(own):.2f} | {max(own):.2f} |")


def keys(faq: Faq, peer: Peer, sources: dict[str, Path], runs: int, scratch: Path) -> None:
    ratios = []
    for source in sources.values():
        tables = [graphs.load(peer, source, scratch), *(scratch / f"{name}.parquet" for name in KEYS)]
        for path, key in zip(tables[1:], KEYS.values(), strict=True):
            columns = ", ".join(f"{key.replace('#', column)} AS {column}" for column in "ab")
            peer.connection.execute(f"COPY (SELECT {columns} FROM E) TO {quoted(path)}")
        for pattern in KEYED:
            plain, *others = in_turns(runs, [partial(faq.run, pattern.program, {"E": path}, PHASES) for path in tables])
            ratios.append([seconds / plain for seconds in others])
    print_ratios("Keys", "small integers", list(KEYS), ratios)


def threads(faq: Faq, peer: Peer, sources: dict[str, Path], runs: int, scratch: Path) -> None:
    gains = []
    for source in sources.values():
        tables = {"E": graphs.load(peer, source, scratch)}
        for pattern in PATTERNS:
            sides = [partial(own.run, pattern.program, tables, PHASES) for own in (replace(faq, threads=1), faq)]
            if sides[0]().seconds > LEAST_THREADED_SECONDS:
                alone, together = in_turns(runs, list(sides))
                gains.append(alone / together)
    print(f"\n## Threads\n\n{len(gains)} cases take one thread over {LEAST_THREADED_SECONDS} s.")
    if gains:
        spread = f"from {min(gains):.2f} to {max(gains):.2f}"
        print(f"{faq.threads} are **{geometric_mean(gains):.2f}** times as fast, {spread}.")


def simd(faq: Faq, peer: Peer, sources: dict[str, Path], runs: int, scratch: Path) -> None:
    levels, ratios = ["avx2", "portable"], []
    for source in sources.values():
        tables = {"E": graphs.load(peer, source, scratch)}
        for pattern in PATTERNS:
            sides = [replace(faq, simd=level) for level in (None, *levels)]
            best, *others = in_turns(runs, [partial(own.run, pattern.program, tables, PHASES) for own in sides])
            ratios.append([seconds / best for seconds in others])
    print_ratios("Kernels", "the best that the processor has", levels, ratios)


def large(faq: Faq, peer: Peer, scratch: Path) -> None:
    """Triangles in a graph whose degrees follow a power law. Each edge is listed once, and a few are repeated."""
    path = scratch / "large.parquet"
    # The number of vertices is prime, so multiplying shuffles them.
    rank = f"floor({LARGE_VERTICES} * (hash(2 * n + ?) / 2 ** 64) ** 2.5)::BIGINT"
    end = f"({rank} * 7654321 % {LARGE_VERTICES})::INTEGER"
    edges = f"SELECT {end.replace('?', '0')} AS a, {end.replace('?', '1')} AS b FROM range({LARGE_EDGES}) t(n)"
    peer.connection.execute(f"COPY ({edges}) TO {quoted(path)}")
    run = faq.run(f"table E(a, b) with symmetric = true; {PATTERNS[0].expression}", {"E": path}, PHASES)
    print(f"\n## A large graph\n\n{run.answer} triangles among {LARGE_EDGES:,} edges take **{run.seconds:.1f} s**,")
    print(f"and the process peaks at **{run.peak_bytes / LARGE_EDGES:.0f}** bytes an edge.")
