"""The calls into DuckDB for one statement. None of them changes the database, or ends the user's transaction."""

import json
import re
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, TypeVar

import duckdb

from faq._guest.report import DeclinedError
from faq.duckdb._tree import Node, descendants

Value = TypeVar("Value")

# faq has the meaning that these give.
_SETTINGS = {
    "default_order": "ASC(ENDING)?",
    "default_null_order": "NULLS_LAST",
    "integer_division": "false",
    "ieee_floating_point_ops": "true",
    "scalar_subquery_error_on_multiple_rows": "true",
    "arrow_lossless_conversion": "false",
}
_CALL = compile("__faq_call()", "<faq>", "eval")


def call_among(variables: Mapping[str, object], function: Callable[..., Value], *args: Any, **kwargs: Any) -> Value:
    """DuckDB looks for data frames among the variables of its caller. This calls it from a frame that has those."""
    value: Value = eval(_CALL, {"__faq_call": partial(function, *args, **kwargs)}, dict(variables))
    return value


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


class Host:
    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        variables: dict[str, object],
        parameters: Any,
        memo: dict[Hashable, Any],
    ) -> None:
        self.connection, self.variables, self._memo = connection, dict(variables), memo
        self.lent: list[duckdb.DuckDBPyRelation] = []
        named = parameters.items() if isinstance(parameters, Mapping) else enumerate(parameters or (), 1)
        self.parameters = {str(name).lower(): value for name, value in named}

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(sql).fetchall()

    def lend(self, table: object) -> str:
        """The query for an Arrow table. It makes no view, and works where DuckDB may not look for data frames."""
        self.lent.append(self.connection.from_arrow(table))
        return self.lent[-1].sql_query()

    def _pure(self, sql: str) -> Any:
        """The row of a query that reads no data."""
        if (sql, "pure") not in self._memo:
            self._memo[sql, "pure"] = self.rows(sql)[0]
        return self._memo[sql, "pure"]

    def parse(self, query: str) -> Node:
        parsed = json.loads(self._pure(f"SELECT json_serialize_sql({literal(query)})")[0])
        if parsed["error"] or len(parsed["statements"]) != 1:
            raise DeclinedError("it is no plain query")
        node: Node = parsed["statements"][0]["node"]
        return node

    def text(self, node: Node) -> str:
        """It is parsed again here, since a syntax error in a later call would abort an open transaction."""
        tree = literal(json.dumps({"error": False, "statements": [{"node": node}]}))
        printed = f"SELECT json_deserialize_sql({tree}) AS text"
        text, is_valid = self._pure(f"SELECT text, json_serialize_sql(text) ^@ '{{\"error\":false' FROM ({printed})")
        if not is_valid:
            raise DeclinedError("DuckDB cannot print it")
        return str(text)

    def parameters_of(self, tree: object) -> dict[str, Any] | None:
        if not self.parameters:
            return None
        names = {node["identifier"] for node in descendants(tree) if node.get("class") == "PARAMETER"}
        return {name: self.parameters[name.lower()] for name in names if name.lower() in self.parameters} or None

    def relation(self, sql: str, tree: object = None) -> duckdb.DuckDBPyRelation:
        """A bound query that has not run. Its parameters are those that `tree` has."""
        return call_among(self.variables, self.connection.sql, sql, params=self.parameters_of(tree))

    def bind(self, node: Node) -> duckdb.DuckDBPyRelation:
        return self.relation(self.text(node), node)

    @cached_property
    def is_in_transaction(self) -> bool:
        first, second = (self.rows("SELECT current_transaction_id()") for _ in range(2))
        return first == second

    @contextmanager
    def one_snapshot(self) -> Iterator[None]:
        """The reads within it see the same data and the same time, as those of one statement do."""
        if self.is_in_transaction:
            yield
            return
        self.connection.begin()
        try:
            yield
        finally:
            self.connection.rollback()

    @cached_property
    def limits(self) -> dict[str, Any]:
        """DuckDB's threads, and half of its memory."""
        names = ["threads", "memory_limit", *_SETTINGS]
        settings = ", ".join(f"current_setting('{name}')::TEXT" for name in names)
        threads, memory, *values = self.rows(f"SELECT {settings}")[0]
        for (name, usual), value in zip(_SETTINGS.items(), values, strict=True):
            if not re.fullmatch(usual, value, re.IGNORECASE):
                raise DeclinedError(f"the setting {name} is {value}")
        number, _, unit = memory.partition(" ")
        power = ["bytes", "KiB", "MiB", "GiB", "TiB"].index(unit) if unit[:1] in tuple("bKMGT") else None
        return {"threads": int(threads), "memory": None if power is None else int(float(number) * 1024**power / 2) or 1}
