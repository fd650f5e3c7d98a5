"""How long faq takes to parse, check and plan a query, by its shape and its number of variables."""

import itertools
import math
import random
from collections.abc import Callable
from functools import partial
from pathlib import Path

from engines import Faq, best_of

Edges = list[tuple[int, int]]
SIZES = [4, 8, 1000]


def path(count: int) -> Edges:
    return list(itertools.pairwise(range(count)))


def cycle(count: int) -> Edges:
    return [*path(count), (count - 1, 0)]


def tree(count: int) -> Edges:
    choose = random.Random(1).randrange
    return [(choose(vertex), vertex) for vertex in range(1, count)]


def grid(count: int) -> Edges:
    side = math.isqrt(count)
    return [(left, right) for left, right in path(count) if right % side] + [(v, v + side) for v in range(count - side)]


def cliques(count: int) -> Edges:
    """Each vertex with the seven before it, so that up to eight make one clique."""
    return [(left, right) for right in range(count) for left in range(max(0, right - 7), right)]


SHAPES: dict[str, Callable[[int], Edges]] = {
    "path": path,
    "cycle": cycle,
    "tree": tree,
    "grid": grid,
    "cliques": cliques,
}
# The aggregates of equal runs of the variables, outermost first.
PREFIXES = {
    "count": ["count"],
    "sum, max, sum, max": ["sum", "max"] * 2,
    "count, forall, exists": ["count", "forall", "exists"],
}


def program(edges: Edges, count: int, aggregates: list[str]) -> str:
    prefix = ""
    for block, vertices in itertools.groupby(range(count), lambda vertex: vertex * len(aggregates) // count):
        domain = " in 0..1" if aggregates[block] == "forall" else ""
        prefix += f"{aggregates[block]} {', '.join(f'v{vertex}{domain}' for vertex in vertices)}: "
    return prefix + " and ".join(f"E(v{left}, v{right})" for left, right in edges)


def report(faq: Faq, graph: Path, runs: int) -> None:
    print(f"\n## Planning\n\n| shape | aggregates | {' | '.join(f'{count} variables, ms' for count in SIZES)} |")
    print("|---|---|" + "--:|" * len(SIZES))
    for (shape, edges), (name, aggregates) in itertools.product(SHAPES.items(), PREFIXES.items()):
        plans = (partial(faq.plan, program(edges(count), count, aggregates), {"E": graph}) for count in SIZES)
        print(
            f"| {shape} | {name} | {' | '.join(f'{best_of(runs, plan).seconds * 1e3:.1f}' for plan in plans)} |",
            flush=True,
        )
