"""Finds the parts of a statement that faq takes, from the outside in, and puts their rows in their place."""

import uuid
from dataclasses import dataclass
from typing import Any

import duckdb

import faq
from faq._guest import report
from faq._guest.choice import SmallJoinError
from faq._guest.report import DeclinedError
from faq.duckdb import _tree
from faq.duckdb._bind import Binder
from faq.duckdb._catalog import CLOCKS, Catalog
from faq.duckdb._estimate import largest_join, long_recursion
from faq.duckdb._part import Part, lists, reduces
from faq.duckdb._text import around_query
from faq.duckdb._tree import Ctes, Node, descendants

_QUERIES = ("SELECT_NODE", "SET_OPERATION_NODE", "RECURSIVE_CTE_NODE")
# It ends the names that stand for faq's rows, so that no user's text has one.
_UNIQUE = uuid.uuid4().hex
# No part is looked for within these.
_LEAVES = {"RECURSIVE_CTE_NODE", "COLUMN_REF", "VALUE_CONSTANT", "BASE_TABLE"}


@dataclass(frozen=True)
class Rewritten:
    sql: str
    parameters: dict[str, Any] | None
    lent: object = None
    """What keeps faq's rows within the reach of `sql`."""


def _clocks(nodes: list[Node]) -> int:
    names = (node.get("function_name") or node.get("column_names", [""])[-1] for node in nodes)
    return sum(name.lower() in CLOCKS for name in names)


def _tables(tree: object) -> tuple[str, ...]:
    references = [node for node in descendants(tree) if node.get("type") in ("BASE_TABLE", "TABLE_FUNCTION")]
    references.sort(key=lambda reference: reference.get("query_location", 0))
    return tuple(reference.get("table_name") or reference["function"]["function_name"] for reference in references)


class Rewriter:
    def __init__(self, catalog: Catalog, *, is_forced: bool, solves: bool = True) -> None:
        self.catalog, self.host, self.is_forced, self.solves = catalog, catalog.host, is_forced, solves
        self.parts: list[report.Part] = []
        self.depends_on_constants = False
        """Whether a statement with other constants could get another verdict."""
        self._root: Node = {}
        self._solved: dict[str, str] = {}
        self._columns: object = None

    def statement(self, statement: str) -> Rewritten | None:
        """`None` if DuckDB is to run it as it is."""
        try:
            if not (around := around_query(statement)):
                raise DeclinedError("only a query, CREATE TABLE … AS, INSERT and COPY are looked at")
            self._root = self.host.parse(around[1])
            if any("cte_map" in node and node["type"] not in _QUERIES for node in descendants(self._root)):
                raise DeclinedError("it changes data")
            rewritten = self._visit(self._root, {})
            if not (self.solves and any(part.is_taken for part in self.parts)):
                return None
            sql = self.host.text(rewritten)
            for name, rows in self._solved.items():
                sql = sql.replace(name, f"({rows})")
            if self._columns_of(sql, rewritten) != self._columns:
                raise DeclinedError("its columns would change")
            return Rewritten(f"{around[0]}{sql}{around[2]}", self.host.parameters_of(rewritten), self.host.lent)
        except (DeclinedError, duckdb.Error, RecursionError) as error:
            self._unless_fatal(error)
            self.parts = [report.Part((), False, _reason(error))]
            return None

    def _columns_of(self, sql: str, tree: Node) -> object:
        """The limit keeps a query with a side effect from running as it is bound."""
        relation = self.host.relation(f"FROM ({sql}) LIMIT 0", tree)
        return relation.columns, relation.types

    def _unless_fatal(self, error: Exception) -> None:
        """An interrupt ends the statement. So does an error that has aborted the transaction, as it would have."""
        if isinstance(error, duckdb.InterruptException | duckdb.ResourceInUseException):
            raise error
        if isinstance(error, duckdb.Error):
            try:
                self.host.rows("SELECT true")
            except duckdb.Error:
                raise error from None

    def _visit(self, tree: Any, ctes: Ctes) -> Any:
        if type(tree) is list:
            return [self._visit(part, ctes) for part in tree]
        if type(tree) is not dict or tree.get("type") in _LEAVES:
            return tree
        if tree.get("type") not in _QUERIES:
            return {name: self._visit(part, ctes) for name, part in tree.items()}
        own = {entry["key"].lower(): entry for entry in tree["cte_map"]["map"]}
        if own.keys() & ctes.keys():
            return tree
        node = (self._taken(tree, ctes) if tree["type"] == "SELECT_NODE" else None) or tree
        node = {name: part if name == "cte_map" else self._visit(part, ctes | own) for name, part in node.items()}
        if not own:
            return node
        # A common table that no one reads any more is dropped.
        read, entries = _tree.table_names(node | {"cte_map": None}), list[Node]()
        for name, entry in reversed(own.items()):
            if name in read:
                entries.insert(0, self._visit(entry, _tree.before(entry, ctes | own)))
                read |= _tree.table_names(entries[0])
        return node | {"cte_map": {"map": entries}}

    def _taken(self, node: Node, ctes: Ctes) -> Node | None:
        own = {entry["key"].lower(): entry for entry in node["cte_map"]["map"]}
        body = node | {"cte_map": None}
        whole = [body, list(_tree.with_ctes(body, ctes | own).values())]
        if not _tree.has_join(whole):
            return None
        # A recursion that DuckDB keeps may still be a table of a join that faq takes.
        has_recursion = any(part.get("type") == "RECURSIVE_CTE_NODE" for part in descendants(whole))
        with_recursion = self._part(node, ctes, whole, takes_recursion=True) if has_recursion else None
        return with_recursion or self._part(node, ctes, whole, takes_recursion=False)

    def _part(self, node: Node, ctes: Ctes, whole: list[Any], *, takes_recursion: bool) -> Node | None:
        """`whole` has the query without its common tables, and then those that it reads."""
        own = {entry["key"].lower(): entry for entry in node["cte_map"]["map"]}
        try:
            binder = Binder(self.catalog, binds_recursion=takes_recursion)
            select = binder.select(node, None, ctes)
            if sum(len(nested.sources) for nested in select.with_nested()) < 2:
                return None
            part = Part(self.catalog, select)
            if not (self.is_forced or reduces(select)):
                raise DeclinedError("it lists the rows of its join")
            size = None if self.is_forced or takes_recursion else largest_join(select, part.input_of)
            reason = (
                f"it has {size}"
                if size
                else "it is forced to"
                if self.is_forced
                else long_recursion(select, part.input_of)
            )
            self.depends_on_constants = True
            binder.check_names()
            self._check_repeatable(whole[0], ctes | own)
            part.lower()
            self._columns = self._columns or self._columns_of(self.host.text(self._root), self._root)
            part.describe()
            _ = self.host.limits
            part.fetch()
            if size and lists(select):
                size.check_listed(part.count())
            name = f"faq_{len(self.parts)}_{_UNIQUE}"
            if self.solves:
                self._solved[name] = part.solve()
        except (DeclinedError, duckdb.Error, faq.Error) as error:
            self._unless_fatal(error)
            self.depends_on_constants |= isinstance(error, duckdb.Error) or (
                isinstance(error, SmallJoinError) and error.is_filtered
            )
            self.parts.append(report.Part(_tables(whole), False, _reason(error)))
            return None
        self.parts.append(report.Part(_tables(whole), True, reason, part.sql))
        return part.finished(name)

    def _check_repeatable(self, body: Node, ctes: Ctes) -> None:
        """faq's part is computed apart from the rest, and a common table once for each use."""
        nodes, everywhere = self.catalog.sources(body, ctes), list(descendants(self._root))
        if _clocks(nodes) and _clocks(everywhere) != _clocks(
            list(descendants([body, list(_tree.with_ctes(body, ctes).values())]))
        ):
            raise DeclinedError("it would see another time than the rest of the statement")
        for name, entry in _tree.with_ctes(body, ctes).items():
            uses = sum(node.get("type") == "BASE_TABLE" and node["table_name"].lower() == name for node in everywhere)
            definition = self.catalog.sources(entry, _tree.before(entry, ctes)) if uses > 1 else []
            if any(
                node.get("type") == "LIMIT_MODIFIER" or node.get("class") == "WINDOW" or node.get("distinct_on_targets")
                for node in definition
            ):
                raise DeclinedError(f"{name} is read twice, and could give other rows each time")


def _reason(error: Exception) -> str:
    first_line = (str(error).splitlines() or [type(error).__name__])[0]
    return first_line if isinstance(error, DeclinedError) else f"trying it gave an error: {first_line}"
