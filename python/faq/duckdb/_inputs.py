"""The tables that DuckDB reads for faq: their sizes, samples of their keys, and at last their rows."""

import re
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

from faq._guest import choice
from faq._guest.report import DeclinedError
from faq._guest.terms import Type, measured
from faq.duckdb import _tree
from faq.duckdb._bind import Source, everything, is_aggregate
from faq.duckdb._catalog import Catalog
from faq.duckdb._tree import Node, descendants, identity, replaced

_BITS = {"TINYINT": 8, "SMALLINT": 16, "INTEGER": 32, "BIGINT": 64}
_KINDS = {"DOUBLE": "double", "VARCHAR": "text", "BOOLEAN": "boolean", "DATE": "date", "TIMESTAMP": "timestamp"}
_KINDS |= {name: name for name in ("FLOAT", "TIME", "TIMESTAMP_NS", "TIMESTAMP WITH TIME ZONE", "UUID", "BLOB")}
_KINDS |= {'"NULL"': "null"}
# Under any of DuckDB's collations, one of these holds of the letter ä.
_COLLATED = "{0} = 'Ä' OR {0} = 'a' OR {0} = 'a\u0308' OR {0} < 'b'"


def type_of(name: str) -> Type:
    """A type of DuckDB that Arrow and faq hold exactly."""
    if bits := _BITS.get(name.removeprefix("U")):
        return Type("integer", 2.0 ** (bits - 1), is_signed=name in _BITS)
    if name == "HUGEINT":
        return Type("integer", 1e38)
    if decimal := re.fullmatch(r"DECIMAL\((\d+), ?(\d+)\)", name):
        # Arithmetic widens a decimal, but not from 18 digits to more.
        return Type("decimal", 1e18 if int(decimal[1]) <= 18 else 1e38, int(decimal[2]))
    if name.startswith("ENUM("):
        return Type(name, is_ordered=False)
    if name not in _KINDS:
        raise DeclinedError(f"faq does not take values of type {name}")
    return Type(_KINDS[name])


def on_its_table(expression: Node) -> Node:
    """An expression of one input, for a query that calls that `t`."""

    def named(node: Node) -> Node | None:
        return _tree.column("t", node["source"].names[node["index"]]) if "source" in node else None

    found: Node = replaced(expression, named)
    return found | {"alias": ""}


class Input:
    """A table under some filters. The copies of a table in a self-join are one input."""

    def __init__(self, catalog: Catalog, source: Source) -> None:
        self.catalog, self.host, self.source = catalog, catalog.host, source
        self.filters = [on_its_table(condition) for condition in source.filters]
        self.ctes = _tree.with_ctes(source.reference, source.ctes)
        self.table = identity([source.reference, list(self.ctes.values()), source.names])
        self.values: dict[Hashable, Node] = {}
        self._guarded: set[Hashable] = set()
        self.rows_read: Any = None
        self.types: list[str] = []

    @property
    def identity(self) -> Hashable:
        return self.table, identity(self.filters)

    @cached_property
    def nodes(self) -> list[Node]:
        """Those of its definition."""
        return self.catalog.sources(self.source.reference, self.source.ctes)

    @cached_property
    def is_cheap(self) -> bool:
        """Whether its first rows come without reading all."""
        blocking = ("modifiers", "group_sets", "qualify", "having")
        kinds = ("JOIN", "SUBQUERY", "WINDOW", "FORCE_AGGREGATES", "EXCEPT", "INTERSECT", "RECURSIVE_CTE_NODE")

        def blocks(node: Node) -> bool:
            words = [node.get(field) for field in ("class", "aggregate_handling", "setop_type")]
            is_table = node.get("type") == "SUBQUERY" and "class" not in node
            has_kind = any(word in kinds for word in words) or (node.get("type") in kinds and not is_table)
            return has_kind or is_aggregate(node) or any(map(node.get, blocking)) or node.get("setop_all") is False

        return not any(map(blocks, self.nodes))

    def query(self, values: Sequence[Node], filters: Sequence[Node]) -> tuple[str, object]:
        """The text of a query for some values, called `c0` and so on, and the tree that has its parameters."""
        self._guard([*values, *filters])
        if not filters and all(len(value.get("column_names", ())) == 2 for value in values):
            whole, node = everything(self.host, self.source.reference, self.source.ctes)
            columns = [f"{_tree.quoted(value['column_names'][1])} AS c{at}" for at, value in enumerate(values)]
            return f"SELECT {', '.join(columns) or 'true'} FROM ({whole})", node
        named = [value | {"alias": f"c{at}"} for at, value in enumerate(values)]
        truth = _tree.expression("CONSTANT", "VALUE_CONSTANT", literal={"kind": "BOOLEAN", "text": "true"})
        reference = self.source.reference | {"alias": "t"}
        node = _tree.select(named or [truth], reference, _tree.all_of(list(filters)), self.ctes)
        return self.host.text(node), node

    def _guard(self, expressions: Sequence[Node]) -> None:
        """A value may fail in a row that the statement would not compute it for. That must not abort a transaction."""
        computed = [e for e in expressions if e["class"] != "COLUMN_REF" and identity(e) not in self._guarded]
        self.catalog.sources(computed, {})
        readers = [node for own in self.nodes if own.get("type") == "TABLE_FUNCTION" for node in descendants(own)]
        is_derived = any(
            node.get("class") not in (None, "COLUMN_REF", "STAR") and node not in readers for node in self.nodes
        )
        if not ((computed or is_derived) and self.host.is_in_transaction):
            return
        if is_derived:
            raise DeclinedError("a failure in one of its subqueries or views would abort the open transaction")
        self._guarded |= set(map(identity, computed))
        hashed = self.host.parse("SELECT try(hash(value)) IS NULL")["select_list"][0]
        failures = [replaced(hashed, lambda node, e=e: e if "column_names" in node else None) for e in computed]  # type: ignore[misc]
        failed = _tree.expression("CONJUNCTION", "CONJUNCTION_OR", children=failures * 2)
        node = _tree.select([failures[0]], self.source.reference | {"alias": "t"}, failed, self.ctes)
        if self.host.relation(f"{self.host.text(node)} LIMIT 1", node).fetchall():
            raise DeclinedError("a value fails in some row, which would abort the open transaction")

    def _count(self, filters: Sequence[Node]) -> float:
        def count() -> float:
            sql, tree = self.query([], filters)
            return float(self.host.relation(f"SELECT count(*) FROM ({sql})", tree).fetchall()[0][0])

        has_parameters = self.host.parameters_of([filters, self.source.reference, self.ctes]) is not None
        return count() if has_parameters else self.catalog.fact((self.table, identity(list(filters))), count)

    def rows(self) -> float:
        return self._count([])

    def filtered_rows(self) -> float:
        return self._count(self.filters)

    def fan_out(self, keys: Sequence[Node]) -> float:
        def sample() -> float:
            sql, tree = self.query([on_its_table(key) for key in keys], [])
            columns = [f"c{at}" for at in range(len(keys))]
            window = f"{sql} LIMIT {choice.WINDOW_ROWS}" if self.rows() > choice.WINDOW_ROWS else sql
            drawn = f"FROM ({window}) USING SAMPLE {100 * choice.sampled_share(self.rows()):.6f}% (bernoulli, 1)"
            known = f"FROM ({drawn}) WHERE {' AND '.join(f'{column} IS NOT NULL' for column in columns)}"
            hashes = self.host.relation(f"SELECT hash({', '.join(columns)}) AS h {known}", tree).fetchnumpy()["h"]
            return choice.fan_out(hashes, self.rows())

        return self.catalog.fact((self.table, frozenset(identity(on_its_table(key)) for key in keys)), sample)

    def column(self, value: Node) -> int:
        """The position of a value among those that will be read."""
        value = on_its_table(value)
        self.values.setdefault(identity(value), value)
        return list(self.values).index(identity(value))

    def prepare(self) -> Any:
        """The relation of its values. Text must have no collation."""
        sql, tree = self.query(list(self.values.values()), self.filters)
        relation = self.host.relation(sql, tree)
        self.types = list(map(str, relation.types))
        if texts := [f"c{at}" for at, name in enumerate(self.types) if name == "VARCHAR"]:
            letters = ", ".join("'ä'" for _ in texts)
            rows = f"(SELECT {', '.join(texts)} FROM ({sql}) WHERE false) UNION ALL SELECT {letters}"
            if self.host.relation(f"FROM ({rows}) WHERE {' OR '.join(map(_COLLATED.format, texts))}", tree).fetchall():
                raise DeclinedError("its text has a collation")
        return relation

    def type(self, position: int) -> Type:
        import pyarrow.compute

        def extremes() -> list[Any]:
            return list(pyarrow.compute.min_max(self.rows_read.column(position)).as_py().values())

        return measured(type_of(self.types[position]), extremes)
