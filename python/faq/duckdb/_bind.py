"""Resolves the names of a query, and finds what DuckDB can do on each of its tables alone.

A bound expression is a parse tree in which each column has become a `BOUND` node with its `source`, and each subquery
has its `select`. A subquery or a common table that has a join is bound too. Any other is an input, which DuckDB
computes. So is a recursive table, unless the binder is asked to bind it.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import duckdb

from faq._guest.report import DeclinedError
from faq.duckdb import _tree
from faq.duckdb._aggregates import AGGREGATES
from faq.duckdb._catalog import CLOCKS, Catalog
from faq.duckdb._host import Host
from faq.duckdb._tree import Ctes, Node, conjuncts, descendants, identity, replaced

_JOINS = {
    "INNER": "",
    "LEFT": "LEFT",
    "RIGHT": "RIGHT",
    "FULL": "FULL",
    "OUTER": "FULL",
    "SEMI": "SEMI",
    "ANTI": "ANTI",
}
# DuckDB calls the table of a file by its stem.
_FILE = re.compile(r"(?:.*/)?(?P<stem>[^./]*)\.(?:parquet|csv|tsv|json|jsonl|ndjson)(?:\.\w+)?")


@dataclass(eq=False)
class Source:
    """One table of a FROM clause."""

    reference: Node
    ctes: Ctes
    alias: str
    names: list[str]
    selects: "list[Select]"
    """Its query, or the branches of its UNION ALL. An input has none."""
    filters: list[Node] = field(default_factory=list)
    is_nullable: bool = False
    """Whether an outer join may put NULLs in place of its rows."""
    recursion: "Recursion | None" = None
    """If it is a recursive table, or the delta of one. Its one select is then the seed."""


@dataclass(eq=False)
class Recursion:
    keeps_all: bool
    table: Source | None = None
    """The source that has all its rows."""
    step: "Select | None" = None


@dataclass(eq=False)
class Join:
    kind: str
    left: "Join | Source"
    right: "Join | Source"
    conditions: list[Node]
    nullable: set[Source]
    """Those of its sources that were so before it."""


@dataclass(eq=False)
class Select:
    node: Node
    outer: "Select | None"
    ctes: Ctes
    sources: list[Source] = field(default_factory=list)
    tables: Join | Source | None = None
    visible: list[tuple[str, Node]] = field(default_factory=list)
    """The columns that `*` stands for."""
    items: list[Node] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    conditions: list[Node] = field(default_factory=list)
    keys: list[Node] = field(default_factory=list)
    sets: list[list[int]] = field(default_factory=list)
    """The positions of the keys in each grouping set, unless there is only the one of all keys."""
    is_grouped: bool = False
    having: Node | None = None
    qualify: Node | None = None
    modifiers: dict[str, Node] = field(default_factory=dict)
    outer_sources: set[Source] = field(default_factory=set)
    """Those that correlate it."""

    def joins(self) -> Iterator[Join]:
        waiting = [self.tables]
        while waiting:
            if isinstance(join := waiting.pop(), Join):
                yield join
                waiting += [join.left, join.right]

    def expressions(self) -> list[object]:
        on = [join.conditions for join in self.joins()]
        return [self.items, self.conditions, self.keys, self.having, self.qualify, self.modifiers, on]

    def recursions(self) -> "list[tuple[Recursion, Select]]":
        """The recursive tables among its sources, each with its step."""
        found = [source.recursion for source in self.sources if source.recursion and source.recursion.table is source]
        return [(recursion, recursion.step) for recursion in found if recursion.step]

    def with_nested(self) -> Iterator["Select"]:
        yield self
        nested = [node["select"] for node in descendants(self.expressions()) if "select" in node]
        nested += [select for source in self.sources for select in source.selects]
        for select in dict.fromkeys([*nested, *(step for _, step in self.recursions())]):
            yield from select.with_nested()


def sources_of(expression: object) -> set[Source]:
    found: set[Source] = set()
    for node in descendants(expression):
        found |= {node["source"]} if "source" in node else node["select"].outer_sources if "select" in node else set()
    return found


def is_aggregate(node: Node) -> bool:
    is_call = node.get("class") == "FUNCTION" and node["function_name"].lower() in AGGREGATES
    return is_call or node.get("type") == "GROUPING_FUNCTION"


def is_of_one_row(expression: Node) -> bool:
    """Whether it has no subquery, no aggregate and no window."""
    return not any(
        is_aggregate(node) or node.get("class") in ("SUBQUERY", "WINDOW") for node in descendants(expression)
    )


def _leaves(tables: Join | Source) -> list[Source]:
    return [tables] if isinstance(tables, Source) else _leaves(tables.left) + _leaves(tables.right)


def _bound(source: Source, index: int) -> Node:
    name = source.names[index]
    written = (source.alias, name) if source.alias else (name,)
    return {"class": "BOUND", "type": "BOUND", "alias": "", "source": source, "index": index, "written": written}


def _without_filters(conditions: list[Node], sources: set[Source]) -> list[Node]:
    """Gives each of some inputs the conditions that read only it, and returns the others."""
    others: list[Node] = []
    for condition in conditions:
        read = list(sources_of(condition))
        is_filter = len(read) == 1 and read[0] in sources and not read[0].selects and is_of_one_row(condition)
        (read[0].filters if is_filter else others).append(condition)
    return others


class Binder:
    def __init__(self, catalog: Catalog, *, binds_recursion: bool) -> None:
        self.catalog, self.host, self.binds_recursion = catalog, catalog.host, binds_recursion
        self._deltas: dict[str, Source] = {}
        """The recursive tables whose steps are being bound, by their names."""
        self._remembered: dict[str, list[str]] = {}

    def check_names(self) -> None:
        """Columns that were remembered from an earlier statement do for an estimate. An answer needs today's."""
        if any(self.host.relation(sql).columns != names for sql, names in self._remembered.items()):
            self.catalog.facts.clear()
            raise DeclinedError("another connection has changed the columns of a table")

    def names(self, reference: Node, ctes: Ctes) -> list[str]:
        """The columns of an input."""
        # DuckDB runs a query with a side effect as soon as it is bound.
        self.catalog.sources(reference, ctes)
        sql, tree = everything(self.host, reference, ctes)
        if self.host.parameters_of(tree):
            return self.host.relation(sql, tree).columns
        if (sql, "names") in self.catalog.facts:
            self._remembered[sql] = self.catalog.facts[sql, "names"]
        return self.catalog.fact((sql, "names"), lambda: self.host.relation(sql).columns)

    def select(self, node: Node, outer: Select | None, ctes: Ctes) -> Select:
        if node["type"] != "SELECT_NODE" or node["sample"]:
            raise DeclinedError("it has a set operation or a sample")
        own = {entry["key"].lower(): entry for entry in node["cte_map"]["map"]}
        if own.keys() & ctes.keys():
            raise DeclinedError("two of its common tables have one name")
        select = Select(node, outer, ctes | own)
        if node["from_table"]["type"] != "EMPTY":
            select.tables, select.visible = self.tables(node["from_table"], select, [])
        aliases: dict[str, Node] = {}
        for item in node["select_list"]:
            for name, value in self.items(item, select, aliases):
                select.names.append(name)
                select.items.append(value)
                aliases |= {name.lower(): value} if item["alias"] else {}
        where = self.expression(node["where_clause"], select, aliases)
        present = {source for source in select.sources if not source.is_nullable}
        select.conditions = _without_filters(conjuncts(where), present)
        self.grouping(select, aliases)
        return select

    def items(self, item: Node, select: Select, aliases: dict[str, Node]) -> list[tuple[str, Node]]:
        if item["class"] != "STAR":
            name = item["alias"] or (item["column_names"][-1] if item["class"] == "COLUMN_REF" else "")
            return [(name, self.expression(item, select, aliases))]
        changes = ("exclude_list", "replace_list", "columns", "expr", "qualified_exclude_list", "rename_list", "alias")
        named = [source for source in select.sources if source.alias.lower() == item["relation_name"].lower()]
        if any(item[change] for change in changes) or (item["relation_name"] and len(named) != 1):
            raise DeclinedError("it changes the columns of *")
        if item["relation_name"]:
            return [(name, _bound(named[0], index)) for index, name in enumerate(named[0].names)]
        return select.visible

    def grouping(self, select: Select, aliases: dict[str, Node]) -> None:
        node = select.node

        def above(expression: Node | None) -> Node:
            return self.expression(expression, select, aliases, is_above=True)

        def key(expression: Node, *, prefers_alias: bool) -> Node:
            position, names = _tree.whole_number(expression), expression.get("column_names", [])
            if expression["class"] in ("CONSTANT", "PARAMETER", "COLLATE") and not 0 < (position or 0) <= len(
                select.items
            ):
                raise DeclinedError("it groups or sorts by a constant or a collation")
            named = [
                item
                for name, item in zip(select.names, select.items, strict=True)
                if [name.lower()] == [n.lower() for n in names]
            ]
            if prefers_alias and len({identity(item) for item in named}) > 1:
                raise DeclinedError(f"{names[0]} is ambiguous")
            if position or (prefers_alias and named):
                return select.items[position - 1] if position else named[0]
            return above(expression) if prefers_alias else self.expression(expression, select, aliases)

        if node["group_sets"] not in ([], [list(range(len(node["group_expressions"])))]):
            select.sets = node["group_sets"]
        select.keys = [key(expression, prefers_alias=False) for expression in node["group_expressions"]]
        if node["aggregate_handling"] == "FORCE_AGGREGATES":
            select.keys = [
                item for item in select.items if sources_of(item) and not any(map(is_aggregate, descendants(item)))
            ]
        select.having, select.qualify = above(node["having"]), above(node["qualify"])
        for modifier in node["modifiers"]:
            if modifier.get("distinct_on_targets"):
                raise DeclinedError("it has DISTINCT ON")
            orders = []
            for order in modifier.get("orders", []):
                star = order["expression"]
                is_all = star["class"] == "STAR" and star["columns"] and not star["expr"] and not star["exclude_list"]
                orders += [
                    order | {"expression": item}
                    for item in (select.items if is_all else [key(star, prefers_alias=True)])
                ]
            select.modifiers[modifier["type"]] = modifier | ({"orders": orders} if orders else {})
        aggregates = list(
            filter(is_aggregate, descendants([select.items, select.having, select.qualify, select.modifiers]))
        )
        if any((read := sources_of(aggregate)) and read.isdisjoint(select.sources) for aggregate in aggregates):
            raise DeclinedError("it has an aggregate of an outer query")
        select.is_grouped = bool(aggregates or select.keys or select.having or node["group_sets"])

    def expression(
        self, tree: Node | None, select: Select, aliases: dict[str, Node], *, is_above: bool = False
    ) -> Node:
        """`is_above` says that it follows the grouping, where DuckDB may take a name for an alias or for a column."""

        def bound(node: Node) -> Node | None:
            match node["class"]:
                case "COLUMN_REF":
                    return self.column(node, select, aliases, is_above)
                case "SUBQUERY":
                    inner = self.select(node["subquery"]["node"], select, select.ctes)
                    return node | {"select": inner, "subquery": None, "child": replaced(node["child"], bound)}
                case "FUNCTION" if is_above and is_aggregate(node):
                    return self.expression(node, select, aliases)
                case "STAR" | "LAMBDA" | "POSITIONAL_REFERENCE":
                    raise DeclinedError("it has COLUMNS, a lambda or a column by its position")
            return None

        found: Node = replaced(tree, bound)
        return found

    def column(self, node: Node, select: Select, aliases: dict[str, Node], is_above: bool) -> Node:
        *qualifiers, name = (part.lower() for part in node["column_names"])
        scope, passed = select, list[Select]()
        while True:
            if qualifiers:
                sources = [source for source in scope.sources if [source.alias.lower()] == qualifiers]
                found = [_bound(s, at) for s in sources for at, own in enumerate(s.names) if own.lower() == name]
                is_hidden = not found and any(other.lower() == qualifiers[0] for other, _ in scope.visible)
            else:
                found = [value for other, value in scope.visible if other.lower() == name]
                alias = aliases.get(name) if scope is select else None
                is_hidden = bool(is_above and found and alias and identity(alias) != identity(found[0]))
                found = found or ([alias] if alias else [])
            if found or is_hidden or not scope.outer:
                break
            scope, passed = scope.outer, [*passed, scope]
        if not found and not qualifiers and name in CLOCKS:
            return node
        if len(found) != 1 or is_hidden:
            raise DeclinedError(f"{'.'.join(node['column_names'])} is no plain column of one of its tables")
        for inner in passed:
            inner.outer_sources |= sources_of(found[0])
        return found[0]

    def tables(
        self, reference: Node, select: Select, left: list[tuple[str, Node]]
    ) -> tuple[Join | Source, list[tuple[str, Node]]]:
        """A part of a FROM clause, and its columns. `left` has those before it."""
        if reference["type"] != "JOIN":
            select.visible = left
            source = self.source(reference, select)
            select.sources.append(source)
            return source, [(name, _bound(source, index)) for index, name in enumerate(source.names)]
        kind = _JOINS.get(reference["join_type"])
        if (
            kind is None
            or reference["ref_type"] not in ("REGULAR", "CROSS", "NATURAL")
            or reference["alias"]
            or reference["sample"]
        ):
            raise DeclinedError("it has a special kind of join")
        first, columns = self.tables(reference["left"], select, left)
        second, more = self.tables(reference["right"], select, left + columns)
        select.visible = columns + more
        conditions = conjuncts(self.expression(reference["condition"], select, {}))
        shared = [name.lower() for name in reference["using_columns"]]
        if reference["ref_type"] == "NATURAL":
            shared = [name.lower() for name, _ in columns if any(name.lower() == other.lower() for other, _ in more)]
        for name in shared:
            places = [[at for at, (own, _) in enumerate(side) if own.lower() == name] for side in (columns, more)]
            if [len(found) for found in places] != [1, 1]:
                raise DeclinedError(f"{name} is no plain column of both sides")
            (own_name, own), (_, other) = columns[places[0][0]], more.pop(places[1][0])
            conditions.append(_tree.expression("COMPARISON", "COMPARE_EQUAL", left=own, right=other))
            both = _tree.expression("OPERATOR", "OPERATOR_COALESCE", children=[own, other])
            columns[places[0][0]] = (own_name, {"RIGHT": other, "FULL": both}.get(kind, own))

        nullable = {source for source in select.sources if source.is_nullable}
        filtered = _leaves(first) * (kind in ("", "RIGHT", "SEMI")) + _leaves(second) * (kind not in ("RIGHT", "FULL"))
        conditions = _without_filters(conditions, set(filtered) - nullable)
        for source in _leaves(first) * (kind in ("RIGHT", "FULL")) + _leaves(second) * (kind in ("LEFT", "FULL")):
            source.is_nullable = True
        return Join(kind, first, second, conditions, nullable), columns + more * (kind not in ("SEMI", "ANTI"))

    def recursive(self, entry: Node, ctes: Ctes) -> Source:
        node, name, aliases = entry["value"]["query_node"], entry["key"].lower(), entry["value"]["aliases"]
        if node["key_targets"] or node["modifiers"] or node["cte_map"]["map"]:
            raise DeclinedError("its recursion has USING KEY, or common tables of its own")
        seed, recursion = self.select(node["left"], None, ctes), Recursion(node["union_all"])
        names = [*aliases, *seed.names[len(aliases) :]]
        recursion.table = self._deltas[name] = Source({}, ctes, name, names, [seed], recursion=recursion)
        try:
            recursion.step = self.select(node["right"], None, ctes | {name: entry})
        finally:
            del self._deltas[name]
        if not len(names) == len(seed.items) == len(recursion.step.items) == len({name.lower() for name in names}):
            raise DeclinedError("the columns of its recursion do not match their names")
        return recursion.table

    def source(self, reference: Node, select: Select) -> Source:
        alias = (
            reference["alias"] or reference.get("table_name") or reference.get("function", {}).get("function_name", "")
        )
        if not reference["alias"] and (file := _FILE.fullmatch(alias)):
            alias = file["stem"]
        entry, body = _tree.cte_of(reference, select.ctes), reference.get("subquery", {}).get("node")
        outer, ctes, renamed = select, select.ctes, reference.get("column_name_alias", [])

        def bound() -> Source:
            inner = [self.select(branch, None if entry else outer, ctes) for branch in _tree.branches(body)]
            names = [*renamed, *inner[0].names[len(renamed) :]]
            named = [name.lower() for name in names if name]
            if any(len(branch.names) != len(names) for branch in inner) or len(set(named)) < len(named):
                raise DeclinedError("the columns of a subquery do not match their names")
            return Source(reference, select.ctes, alias, names, inner)

        if entry:
            body, ctes = entry["value"]["query_node"], _tree.before(entry, select.ctes)
            if delta := self._deltas.get(entry["key"].lower()):
                return replace(delta, alias=alias, names=[*renamed, *delta.names[len(renamed) :]], filters=[])
            if self.binds_recursion and body["type"] == "RECURSIVE_CTE_NODE":
                table = self.recursive(entry, ctes)
                table.alias, table.names = alias, [*renamed, *table.names[len(renamed) :]]
                return table
            renamed = [*renamed, *entry["value"]["aliases"][len(renamed) :]]
        if self._deltas.keys() & _tree.table_names([reference, list(_tree.with_ctes(reference, select.ctes).values())]):
            if not body:
                raise DeclinedError("its step reads all the rows so far")
            return bound()
        if body and _tree.has_join([body, list(_tree.with_ctes(body, ctes).values())]):
            with suppress(DeclinedError):
                return bound()
        try:
            return Source(reference, select.ctes, alias, self.names(reference, select.ctes), [])
        except duckdb.BinderException:
            # It reads a column of another table.
            if not body:
                raise
            return bound()


def everything(host: Host, reference: Node, ctes: Ctes) -> tuple[str, Node]:
    """The query for all the rows of a table, as text and as a tree."""
    star = _tree.expression("STAR", "STAR")
    node = _tree.select([star], reference | {"alias": "t"}, None, _tree.with_ctes(reference, ctes))
    changes = ("sample", "at_clause", "column_name_alias")
    if reference["type"] == "BASE_TABLE" and not node["cte_map"]["map"] and not any(map(reference.get, changes)):
        return f"FROM {'.'.join(map(_tree.quoted, reference['qualified_name']['path']))} AS t", node
    return host.text(node), node
