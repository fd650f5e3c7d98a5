"""Whether a join blows up, from samples of its keys. The hosts' own estimates miss skew.

A join is taken to have the rows of one table, times the *fan-out* of each other: the rows that share a row's key.
Comparisons are ignored, since a host goes through all the pairs that the equalities allow.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from faq._guest.report import DeclinedError

# A host takes about a tenth as long for a pair as faq takes to fetch a row and to index it.
MIN_PAIRS_PER_ROW = 10
# Fewer take a host less time than faq needs to start.
MIN_PAIRS = 2_000_000
# In so many rows of a million, a key that is there only twice already repeats.
SAMPLE_ROWS = 8192
# The estimate starts from each of so many of the longest tables.
STARTS = 3


class Table(Protocol):
    def rows(self) -> float:
        """Before its filters."""

    def filtered_rows(self) -> float: ...

    def fan_out(self, keys: frozenset[Any]) -> float:
        """The mean, over its rows, of the rows that have the same keys."""


# The position of a table, and a value of its rows.
Key: TypeAlias = tuple[int, Hashable]


@dataclass(frozen=True)
class Size:
    pairs: float
    rows: float

    @property
    def blows_up(self) -> bool:
        return self.pairs > max(MIN_PAIRS, MIN_PAIRS_PER_ROW * self.rows)

    def __str__(self) -> str:
        return f"about {_rough(self.pairs)} rows from {_rough(self.rows)}"


class SmallJoinError(DeclinedError):
    def __init__(self, size: Size, *, is_filtered: bool) -> None:
        super().__init__(f"{'its filters leave' if is_filtered else 'it has'} only {size}")
        self.is_filtered = is_filtered


def _rough(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.0f}" if number < 1e15 else f"{number:.1e}"


def fan_out(hashes: Any, rows: float) -> float:
    """That of a table, from a NumPy array with the hashes of the keys in its first rows."""
    import numpy

    counts = numpy.unique(hashes, return_counts=True)[1]
    within = float(counts @ counts) / len(hashes) if len(hashes) else 1.0
    # Where equal keys lie together, the sample has all the rows of its keys. Otherwise it has a share of each.
    is_clustered = numpy.count_nonzero(hashes[1:] != hashes[:-1]) < 1.5 * len(counts)
    return within if is_clustered else 1 + (within - 1) * max(1, rows / len(hashes)) if len(hashes) else 1


def _classes(equalities: Sequence[tuple[Key, Key]]) -> list[set[Key]]:
    classes: list[set[Key]] = []
    for pair in map(set, equalities):
        classes = [other for other in classes if not other & pair] + [pair.union(*(c for c in classes if c & pair))]
    return classes


def _grown_from(start: int, tables: Sequence[Table], classes: list[set[Key]]) -> float:
    """Each step adds a table with the least fan-out. One without a key is the last resort."""
    joined, pairs = {start}, tables[start].rows()
    while len(joined) < len(tables):
        reached = [key for keys in classes if any(table in joined for table, _ in keys) for key in keys]
        keys = {table: frozenset(value for own, value in reached if own == table) for table in range(len(tables))}
        others = sorted(keys.keys() - joined, key=lambda table: -len(keys[table]))
        best = (math.inf, others[0])
        for table in [table for table in others if keys[table]] or others:
            best = min(best, (tables[table].fan_out(keys[table]), table))
            if best[0] <= 1:
                break
        joined.add(best[1])
        pairs *= best[0]
    return pairs


def blow_up(tables: Sequence[Table], equalities: Sequence[tuple[Key, Key]]) -> Size:
    """The size of a join that blows up. Any other is a `SmallJoinError`, for which as little as possible is read."""
    classes, rows = _classes(equalities), [table.rows() for table in tables]
    by_length, size = sorted(range(len(tables)), key=rows.__getitem__), Size(math.inf, sum(rows))
    for start in by_length[::-1][:STARTS]:
        size = Size(min(size.pairs, _grown_from(start, tables, classes)), size.rows)
        if not size.blows_up:
            raise SmallJoinError(size, is_filtered=False)
    for table in by_length:
        kept = tables[table].filtered_rows()
        size = Size(size.pairs * kept / max(rows[table], 1), size.rows - rows[table] + kept)
        if not size.blows_up:
            raise SmallJoinError(size, is_filtered=True)
    return size
