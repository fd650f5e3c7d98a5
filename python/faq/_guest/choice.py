"""Whether a join blows up, from samples of its keys. The hosts' own estimates miss skew.

A join is taken to have the rows of one table, times the *fan-out* of each other: the rows that share a row's key.
Comparisons are ignored, since a host goes through all the pairs that the equalities allow.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from faq._guest.report import DeclinedError

# A host goes through about so many pairs while faq fetches a row and indexes it.
MIN_PAIRS_PER_ROW = 20
# And through so many while faq lists a row and hands it back.
MIN_PAIRS_PER_LISTED_ROW = 10
# Fewer take a host less time than faq needs to start.
MIN_PAIRS = 2_000_000
# A host's recursion over fewer edges takes about as long as faq needs to start.
# Its paths can be far more than its edges, though.
MIN_EDGES = 5_000
MIN_EDGES_OF_PATHS = 100
# In so many rows of a million, a key that is there only twice already repeats.
SAMPLE_ROWS = 8192
# They are drawn from so many at the start of a table, which take a host a few milliseconds to read.
WINDOW_ROWS = 2**20
# The estimate starts from each of so many of the longest tables.
STARTS = 3
# Sizes and verdicts are measured again after so long, since someone else may have changed the data.
FACTS_SECONDS = 60


class Table(Protocol):
    @property
    def identity(self) -> Hashable:
        """The same for the copies of a table in a self-join, whose rows are fetched once."""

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

    def check_listed(self, rows: int) -> None:
        """A join whose rows are all wanted is only worth taking if they are few of its pairs."""
        if rows * MIN_PAIRS_PER_LISTED_ROW > self.pairs:
            raise DeclinedError(f"it lists {rows:,} rows of about {_rough(self.pairs)} pairs")

    def __str__(self) -> str:
        return f"about {_rough(self.pairs)} rows from {_rough(self.rows)}"


class SmallJoinError(DeclinedError):
    def __init__(self, size: Size, *, is_filtered: bool) -> None:
        super().__init__(f"{'its filters leave' if is_filtered else 'it has'} only {size}")
        self.is_filtered = is_filtered


def _rough(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.0f}" if number < 1e15 else f"{number:.1e}"


def sampled_share(rows: float) -> float:
    """The chance of each of a table's first `WINDOW_ROWS` to be in its sample."""
    return min(1, SAMPLE_ROWS / max(1, min(rows, WINDOW_ROWS)))


def fan_out(hashes: Any, rows: float) -> float:
    """That of a table, from a NumPy array with the hashes of the keys in its sample, in their order."""
    import numpy

    counts = numpy.unique(hashes, return_counts=True)[1]
    others = float(counts @ (counts - 1)) / max(len(hashes), 1) / sampled_share(rows)
    # Where equal keys lie together, the window has all the rows of its keys. Otherwise it has a share of each.
    is_clustered = 2 * numpy.count_nonzero(hashes[1:] == hashes[:-1]) > len(hashes) - len(counts)
    return 1 + others * (1 if is_clustered else max(1, rows / WINDOW_ROWS))


def _classes(equalities: Sequence[tuple[Key, Key]]) -> list[set[Key]]:
    classes: list[set[Key]] = []
    for pair in map(set, equalities):
        classes = [other for other in classes if not other & pair] + [pair.union(*(c for c in classes if c & pair))]
    return classes


def _grown_from(start: int, tables: Sequence[Table], classes: list[set[Key]], kept: list[float]) -> float:
    """The most rows on the way, if each step adds the table that grows the join the least.

    `kept` has the share of each table that passes its filters. A table without a key is the last resort.
    """
    joined, pairs = {start}, tables[start].rows() * kept[start]
    most = pairs
    while len(joined) < len(tables):
        reached = [key for keys in classes if any(table in joined for table, _ in keys) for key in keys]
        keys = {table: frozenset(value for own, value in reached if own == table) for table in range(len(tables))}
        others = sorted(keys.keys() - joined, key=lambda table: (kept[table], -len(keys[table])))
        best = (math.inf, others[0])
        for table in [table for table in others if keys[table]] or others:
            best = min(best, (tables[table].fan_out(keys[table]) * kept[table], table))
            if best[0] <= 1:
                break
        joined.add(best[1])
        pairs *= best[0]
        most = max(most, pairs)
    return most


def blow_up(tables: Sequence[Table], equalities: Sequence[tuple[Key, Key]]) -> Size:
    """The size of a join that blows up. Any other is a `SmallJoinError`, for which as little as possible is read."""
    classes, rows, kept = _classes(equalities), [table.rows() for table in tables], [1.0] * len(tables)
    by_length = sorted(range(len(tables)), key=rows.__getitem__)

    def size(starts: list[int]) -> Size:
        fetched = {table.identity: length * share for table, length, share in zip(tables, rows, kept, strict=True)}
        found = Size(math.inf, sum(fetched.values()))
        for start in starts:
            found = Size(min(found.pairs, _grown_from(start, tables, classes, kept)), found.rows)
            if not found.blows_up:
                raise SmallJoinError(found, is_filtered=min(kept) < 1)
        return found

    starts = by_length[::-1][:STARTS]
    found = size(starts)
    for table in by_length:
        kept[table] = tables[table].filtered_rows() / max(rows[table], 1)
        if kept[table] < 1:
            starts = [table, *starts]
            found = size(starts)
    return found
