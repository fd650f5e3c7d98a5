"""Which functions and tables may be read apart from their statement, and more than once."""

import re
import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

from faq._guest.report import DeclinedError
from faq.duckdb._host import Host
from faq.duckdb._text import around_query
from faq.duckdb._tree import Ctes, Node, descendants, with_ctes

Fact = TypeVar("Fact")

# Their value is that of the transaction's start. Some are written without parentheses.
CLOCKS = {"now", "today", "age", "transaction_timestamp", "get_current_time", "get_current_timestamp", "localtime"}
CLOCKS |= {
    "localtimestamp",
    *(f"current_{unit}" for unit in ("date", "time", "timestamp", "localtime", "localtimestamp")),
}
_READERS = re.compile(r"range|generate_series|unnest|pandas_scan|parquet_scan|read_(parquet|csv|json|ndjson)(_auto)?")
_FRAMES = [("pandas", "DataFrame"), ("polars", "DataFrame"), ("pyarrow", "Table")]


def is_frame(data: object) -> bool:
    return any(name in sys.modules and isinstance(data, getattr(sys.modules[name], kind)) for name, kind in _FRAMES)


@dataclass(frozen=True)
class Functions:
    """The names of functions whose arguments decide their value. No user's macro has one of them."""

    scalar: set[str]
    others: set[str]

    @staticmethod
    def of(host: Host) -> "Functions":
        columns = "function_name, function_type, stability = 'VOLATILE' OR NOT internal, macro_definition"
        rows = host.rows(f"SELECT DISTINCT {columns} FROM duckdb_functions() WHERE function_type <> 'table'")
        unsafe = {name.lower() for name, _, is_unsafe, _ in rows if is_unsafe}
        others = {name for name, kind, *_ in rows if kind in ("aggregate", "window")} | {"unnest", "unlist"}
        calls = [(name, set(re.findall(r'(\w+)"?\(', definition))) for name, *_, definition in rows if definition]
        for names in (unsafe, others):
            while more := {name for name, called in calls if called & names} - names:
                names |= more
        scalar = {name.lower() for name, kind, *_ in rows if kind in ("scalar", "macro")}
        return Functions(scalar - others - unsafe, others - unsafe)


class Catalog:
    """What is known of a database. `facts` lasts until it may be out of date, and no answer depends on its sizes."""

    def __init__(self, host: Host, facts: dict[Hashable, Any], functions: Callable[[], Functions], frames: set[str]):
        self.host, self.facts, self.functions, self.frames = host, facts, functions, frames

    def fact(self, key: Hashable, find: Callable[[], Fact]) -> Fact:
        if key not in self.facts:
            self.facts[key] = find()
        found: Fact = self.facts[key]
        return found

    def _definitions(self, name: str) -> list[str | None]:
        """The SQL of each view with a name, and `None` for each table."""
        views = "SELECT view_name, sql FROM duckdb_views() WHERE NOT internal"
        everything = f"{views} UNION ALL SELECT table_name, NULL FROM duckdb_tables()"
        entries = self.fact("entries", lambda: self.host.rows(everything))
        return [sql for other, sql in entries if other.lower() == name.lower()]

    def sources(self, tree: object, ctes: Ctes) -> list[Node]:
        """The nodes of a tree, and of the common tables and views that it reads. All must give the same rows twice."""
        nodes = list(descendants([tree, list(with_ctes(tree, ctes).values())]))
        local = {node["key"].lower() for node in nodes if "key" in node and isinstance(node["value"], dict)}
        views, readers = set[str](), [node["function"] for node in nodes if node.get("type") == "TABLE_FUNCTION"]
        for node in nodes:
            if node.get("sample"):
                raise DeclinedError("it takes a sample")
            if str(node.get("literal", {}).get("text", node.get("table_name"))).startswith("/dev/"):
                raise DeclinedError("it reads a device")
            if any(node is reader for reader in readers):
                if not _READERS.fullmatch(node["function_name"]):
                    raise DeclinedError(f"{node['function_name']} may give its rows only once")
            elif "function_name" in node:
                name, functions = node["function_name"].lower(), self.functions()
                if name not in functions.scalar and name not in functions.others:
                    raise DeclinedError(f"{name} is volatile, or is a macro")
            elif node.get("type") == "BASE_TABLE":
                name = node["table_name"]
                definitions = self._definitions(name)
                is_local = name.lower() in local
                if is_local or name.lower() in self.frames or re.search(r"[./]", name) or definitions:
                    definitions = [] if name.lower() in self.frames else definitions
                    for view in filter(None, definitions):
                        if view not in views:
                            views.add(view)
                            nodes.extend(more := self._view(view))
                            readers += [node["function"] for node in more if node.get("type") == "TABLE_FUNCTION"]
                            local |= {node["key"].lower() for node in more if "key" in node}
                elif not is_frame(self.host.variables.get(name)):
                    raise DeclinedError(f"{name} may give its rows only once")
        return nodes

    def _view(self, definition: str) -> list[Node]:
        def nodes() -> list[Node]:
            parts = around_query(definition, "view")
            return list(descendants(self.host.parse(parts[1] if parts else "")))

        return self.fact(definition, nodes)
