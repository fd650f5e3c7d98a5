"""Whether a bound query has a join or a recursion that blows up in DuckDB."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from faq._guest.choice import MIN_EDGES, MIN_EDGES_OF_PATHS, Key, Size, SmallJoinError, blow_up
from faq._guest.report import DeclinedError
from faq.duckdb._bind import Select, Source, is_of_one_row, sources_of
from faq.duckdb._inputs import Input
from faq.duckdb._tree import Node, identity


@dataclass
class _Table:
    """A source for the estimate. One that is costly to read counts as one row, unless nothing else bounds the join."""

    input: Input | None
    keys: dict[Hashable, Node] = field(default_factory=dict)

    @property
    def identity(self) -> Hashable:
        return self.input.identity if self.input else None

    def _known(self) -> Input | None:
        return self.input if self.input and (self.input.is_cheap or not self.keys) else None

    def rows(self) -> float:
        return known.rows() if (known := self._known()) else 1

    def filtered_rows(self) -> float:
        return known.filtered_rows() if (known := self._known()) else 1

    def fan_out(self, keys: frozenset[Any]) -> float:
        known = self._known()
        return known.fan_out([self.keys[key] for key in self.keys if key in keys]) if known and keys else self.rows()


def equated(condition: Node) -> list[tuple[Source, Node]]:
    """The two sides of an equality between two tables, each with its table. None for any other condition."""
    is_equality = condition["type"] in ("COMPARE_EQUAL", "COMPARE_NOT_DISTINCT_FROM") and is_of_one_row(condition)
    sides = [(list(sources_of(condition[side])), condition[side]) for side in ("left", "right") if is_equality]
    is_between = is_equality and all(len(read) == 1 for read, _ in sides) and sides[0][0] != sides[1][0]
    return [(read[0], side) for read, side in sides if is_between]


def _has_one_row(input: Input) -> bool:
    """Whether it is an aggregate without groups, which is costly to count."""
    entry = input.ctes.get(input.source.reference.get("table_name", "").lower())
    node = entry["value"]["query_node"] if entry else input.source.reference.get("subquery", {}).get("node", {})
    is_plain = node.get("aggregate_handling") == "STANDARD_HANDLING" and not node["group_sets"]
    return is_plain and not all(map(is_of_one_row, node["select_list"]))


def _size(select: Select, input_of: Callable[[Source], Input]) -> Size | None:
    """DuckDB makes no pairs for a semijoin or a subquery on equalities alone, so those add no table."""
    sources, conditions = list(select.sources), list(select.conditions)
    for join in select.joins():
        conditions += join.conditions
        if join.kind in ("SEMI", "ANTI") and isinstance(join.right, Source) and all(map(equated, join.conditions)):
            sources.remove(join.right)
    compares = any(sources_of(part) & select.outer_sources and not equated(part) for part in conditions)
    if compares or "LIMIT_MODIFIER" in select.modifiers or sources_of(select.items) & select.outer_sources:
        sources += sorted(select.outer_sources, key=lambda source: source.alias)
    if len(sources) < 2:
        return None
    inputs = [None if source.selects else input_of(source) for source in sources]
    tables, equalities = [_Table(None if not each or _has_one_row(each) else each) for each in inputs], []
    for sides in map(equated, conditions):
        if sides and all(source in sources for source, _ in sides):
            keys: list[Key] = [(sources.index(source), identity(side)) for source, side in sides]
            for (table, key), (_, side) in zip(keys, sides, strict=True):
                tables[table].keys[key] = side
            equalities.append((keys[0], keys[1]))
    return blow_up(tables, equalities)


def largest_join(root: Select, input_of: Callable[[Source], Input]) -> Size:
    """The size of the first join that blows up. If none does, that is a `SmallJoinError`."""
    small = SmallJoinError(Size(0, 0), is_filtered=False)
    for select in root.with_nested():
        try:
            if size := _size(select, input_of):
                return size
        except SmallJoinError as error:
            small = small if small.is_filtered else error
    raise small


def long_recursion(root: Select, input_of: Callable[[Source], Input]) -> str:
    """Why a recursion of a query is worth taking. If none is, that is a `DeclinedError`."""
    edges = 0.0
    for recursion, step in (found for select in root.with_nested() for found in select.recursions()):
        tables = {source: input_of(source) for source in step.sources if not source.selects}
        edges = max([edges, *(table.rows() for table in tables.values())])
        if edges >= MIN_EDGES:
            return f"it has a recursion over {edges:,.0f} rows"
        # Where several edges enter one vertex, the paths multiply.
        for item in step.items if recursion.keeps_all and edges >= MIN_EDGES_OF_PATHS else []:
            if (table := tables.get(item.get("source"))) and table.fan_out([item]) > 1:  # type: ignore[arg-type]
                return f"it has a recursion over {edges:,.0f} rows, on which paths meet"
    raise DeclinedError(f"its recursion joins only {edges:,.0f} rows")
