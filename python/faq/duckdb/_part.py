"""One query that faq takes. It gives the keys and the aggregates, and DuckDB computes all that stands above them.

    SELECT round(avg(b.x), 2) FROM a JOIN b … HAVING count(*) > 9
        =>   SELECT round(c0, 2) FROM <faq: SELECT avg(b.x) AS c0, count(*) AS c1 …> WHERE c1 > 9

faq applies `HAVING`, `DISTINCT` and `ORDER BY … LIMIT` too where it can, since they may leave far fewer rows.
"""

import re
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import faq
from faq._guest.report import DeclinedError
from faq.duckdb import _tree
from faq.duckdb._bind import Select, Source, is_aggregate, sources_of
from faq.duckdb._catalog import Catalog
from faq.duckdb._estimate import equated
from faq.duckdb._inputs import Input, type_of
from faq.duckdb._lower import Lowering
from faq.duckdb._tree import Node, descendants, identity, replaced


def reduces(select: Select) -> bool:
    """Whether it may have far fewer rows than the pairs that DuckDB would go through."""
    conditions = select.conditions + [condition for join in select.joins() for condition in join.conditions]
    is_correlated = any(nested.outer_sources for nested in select.with_nested())
    return _is_summarised(select) or is_correlated or not all(map(equated, conditions))


def lists(select: Select) -> bool:
    """Whether it gives all the rows of a join that may be longer than its tables."""
    sources = len(select.sources) - sum(join.kind in ("SEMI", "ANTI") for join in select.joins())
    return not _is_summarised(select) and (sources > 1 or any(source.selects for source in select.sources))


def _is_summarised(select: Select) -> bool:
    return select.is_grouped or bool(select.modifiers.keys() & {"DISTINCT_MODIFIER", "LIMIT_MODIFIER"})


def _as_written(expression: Node) -> Node:
    def written(node: Node) -> Node | None:
        if "select" in node:
            subquery = {"subquery": {"node": node["select"].node}, "child": replaced(node["child"], written)}
            return {name: value for name, value in node.items() if name != "select"} | subquery
        return _tree.column(*node["written"]) if "source" in node else None

    found: Node = replaced(expression, written)
    return found | {"alias": ""}


class Part:
    def __init__(self, catalog: Catalog, select: Select) -> None:
        self.catalog, self.host, self.select = catalog, catalog.host, select
        self._inputs: dict[Hashable, Input] = {}
        self._of_source: dict[Source, Input] = {}
        self.outputs: dict[Hashable, Node] = {}
        self.lowering = Lowering(self.input_of)

    def input_of(self, source: Source) -> Input:
        if source not in self._of_source:
            new = Input(self.catalog, source)
            self._of_source[source] = self._inputs.setdefault(new.identity, new)
        return self._of_source[source]

    def _on_outputs(self, tree: Any) -> Any:
        """Expressions above the join, on the columns that faq gives."""
        select, keys = self.select, set(map(identity, self.select.keys))

        def output(node: Node) -> Node | None:
            if select.is_grouped and "select" in node and not sources_of(node["select"].outer_sources and node):
                return _as_written(node | {"child": None}) | {"child": replaced(node["child"], output)}
            is_leaf = "source" in node or "select" in node
            if not (is_aggregate(node) or identity(node) in keys or (is_leaf and not select.is_grouped)):
                if is_leaf:
                    raise DeclinedError("it has an aggregate that faq does not take, or a subquery of its groups")
                return None
            self.outputs.setdefault(identity(node), node)
            return _tree.column("faq", f"c{list(self.outputs).index(identity(node))}")

        return replaced(tree, output)

    def lower(self) -> None:
        """Splits it into `sql` for faq, and `above` for DuckDB."""
        select, lowering = self.select, self.lowering
        parts = self._on_outputs([select.items, select.having, select.qualify, list(select.modifiers.values())])
        self.above = _tree.select(parts[0], {}, parts[1], select.ctes) | {"qualify": parts[2], "modifiers": parts[3]}
        self.above["cte_map"] = select.node["cte_map"]
        functions, nodes = self.catalog.functions(), list(descendants(parts))
        # Another aggregate or a window above must see all the rows.
        sees_all = any(
            node.get("class") == "WINDOW" or node.get("function_name", "").lower() in functions.others for node in nodes
        )
        if select.node["aggregate_handling"] != "STANDARD_HANDLING" and any(
            node.get("class") == "FUNCTION" and node["function_name"].lower() in functions.others for node in nodes
        ):
            raise DeclinedError("it has an aggregate that faq does not take")
        is_distinct, tail = "DISTINCT_MODIFIER" in select.modifiers, ""
        items = [lowering.above(output, select) for output in self.outputs.values()]
        with suppress(DeclinedError):
            tail = lowering.having(select)
            if not (sees_all or is_distinct):
                tail += f" {lowering.first_rows(select, keeps_offset=False)}"
        self.sql = lowering.select(
            select, list(enumerate(items)), is_distinct=is_distinct and not sees_all, tail=tail, is_root=True
        )
        for node in descendants(lowering.expressions):
            if (
                node.get("class") == "FUNCTION"
                and not is_aggregate(node)
                and node["function_name"].lower() not in functions.scalar
            ):
                raise DeclinedError(f"faq does not take {node['function_name']} on the rows of a join")

    def describe(self) -> None:
        """Asks DuckDB for the names of its columns, and for the types of faq's."""
        node, count = self.select.node, len(self.select.items)
        own = {entry["key"].lower() for entry in node["cte_map"]["map"]}
        outer = [entry for name, entry in self.select.ctes.items() if name not in own]
        written = node["select_list"] + [_as_written(output) for output in self.outputs.values()]
        relation = self.host.bind(node | {"select_list": written, "cte_map": {"map": outer + node["cte_map"]["map"]}})
        if len(relation.columns) != count + len(self.outputs):
            raise DeclinedError("one of its expressions gives several columns")
        self.names, self.types = relation.columns[:count], list(map(str, relation.types[count:]))
        for name in self.types:
            type_of(name)

    def fetch(self) -> None:
        """Has DuckDB read the inputs, and checks that faq's arithmetic on them is DuckDB's."""
        lowering, inputs = self.lowering, list(self.lowering.inputs)
        relations = [input.prepare() for input in inputs]
        with self.host.one_snapshot():
            if lowering.constants:
                guarded = [
                    _tree.expression("OPERATOR", "OPERATOR_TRY", children=[value]) for value in lowering.constants
                ]
                constants = self.host.bind(_tree.select(guarded, {"type": "EMPTY", "alias": ""}))
                lowering.constant_types, [lowering.constant_values] = (
                    list(map(str, constants.types)),
                    constants.fetchall(),
                )
            for input, relation in zip(inputs, relations, strict=True):
                input.rows_read = relation.to_arrow_table()
        for value in lowering.terms:
            _ = value.type

    def _run(self, sql: str) -> faq.Result:
        constants = enumerate(self.lowering.constant_values)
        parameters = {f"p{at}": value for at, value in constants if re.search(rf"\$p{at}\b", sql)}
        tables = {name: input.rows_read for input, name in self.lowering.inputs.items()}
        return faq.sql(sql, parameters, tables=tables, **self.host.limits)

    def count(self) -> int:
        return int(self._run(f"SELECT count(*) FROM ({self.sql})").scalar())

    def solve(self) -> str:
        """A query for faq's rows, in DuckDB's types. It is valid for as long as the host's `lent` is kept."""
        rows = self._run(self.sql).to_arrow()
        lent = self.host.lend(rows)
        # Only a number past 64 bits may not fit, and that is a decimal or text.
        wide = [
            at for at, name in enumerate(self.types) if type_of(name).limit and str(rows.schema.types[at]) != "int64"
        ]
        failures = " OR ".join(f"c{at} IS NOT NULL AND TRY_CAST(c{at} AS {self.types[at]}) IS NULL" for at in wide)
        if wide and self.host.relation(f"FROM ({lent}) WHERE {failures} LIMIT 1").fetchall():
            raise DeclinedError("a result does not fit its type")
        columns = ", ".join(f"CAST(c{at} AS {name}) AS c{at}" for at, name in enumerate(self.types))
        return f"SELECT {columns or 'true'} FROM ({lent})"

    def finished(self, name: str) -> Node:
        """The query that takes its place. It reads faq's rows from a table of this name."""
        items = [item | {"alias": alias} for item, alias in zip(self.above["select_list"], self.names, strict=True)]
        return self.above | {"select_list": items, "from_table": _tree.table(name) | {"alias": "faq"}}
