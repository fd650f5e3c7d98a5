"""DuckDB's parse trees, as `json_serialize_sql` gives them."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeAlias

Node: TypeAlias = dict[str, Any]
# Common tables by their names in small letters, in the order of their definitions.
Ctes: TypeAlias = dict[str, Node]

_INCIDENTAL = {"alias", "query_location", "query_location_length", "written"}


def descendants(tree: object) -> Iterator[Node]:
    parts = [tree]
    for part in parts:
        if type(part) is dict:
            yield part
            parts += filter(None, part.values())
        elif type(part) is list:
            parts += part


def replaced(tree: Any, replacement: Callable[[Node], Node | None]) -> Any:
    """A copy, with a replacement for each outermost expression that has one."""
    if type(tree) is list:
        return [replaced(part, replacement) for part in tree]
    if type(tree) is not dict:
        return tree
    found = replacement(tree) if "class" in tree else None
    return found or {name: replaced(part, replacement) for name, part in tree.items()}


def identity(tree: Any) -> Hashable:
    """The same for trees that differ only in their aliases and places."""
    if type(tree) is list:
        return tuple(map(identity, tree))
    if type(tree) is dict:
        return tuple((name, identity(part)) for name, part in tree.items() if name not in _INCIDENTAL)
    return tree  # type: ignore[no-any-return]


def conjuncts(condition: Node | None) -> list[Node]:
    """They include what all sides of an OR share: `a AND b OR a AND c` is `a` and `b OR c`."""
    if not condition or condition["class"] != "CONJUNCTION":
        return [condition] if condition else []
    if condition["type"] == "CONJUNCTION_AND":
        return [part for child in condition["children"] for part in conjuncts(child)]
    sides = [{identity(part): part for part in conjuncts(child)} for child in condition["children"]]
    shared = {key: part for key, part in sides[0].items() if all(key in side for side in sides)}
    rests = [all_of([part for key, part in side.items() if key not in shared]) for side in sides]
    return [*shared.values(), condition | {"children": rests}] if shared and all(rests) else [condition]


def branches(query: Node) -> list[Node]:
    """Those of a plain UNION ALL. Any other query is its own."""
    is_union = query.get("setop_type") == "UNION" and query["setop_all"]
    if not is_union or query["modifiers"] or query["cte_map"]["map"]:
        return [query]
    return [branch for child in query["children"] for branch in branches(child)]


def arguments(call: Node) -> list[Node]:
    return [argument["expression"] for argument in call["arguments"]]


def whole_number(expression: Node | None) -> int | None:
    literal = (expression or {}).get("literal")
    return int(literal["text"]) if literal and literal["kind"] == "INTEGER" and literal["text"].isdecimal() else None


def expression(group: str, kind: str, **fields: object) -> Node:
    return {"class": group, "type": kind, "alias": "", **fields}


def column(*names: str) -> Node:
    return expression("COLUMN_REF", "COLUMN_REF", column_names=list(names))


def all_of(conditions: list[Node]) -> Node | None:
    if len(conditions) > 1:
        return expression("CONJUNCTION", "CONJUNCTION_AND", children=conditions)
    return conditions[0] if conditions else None


def table(name: str) -> Node:
    return {"type": "BASE_TABLE", "alias": "", "table_name": name, "qualified_name": {"path": [name]}}


def select(values: list[Node], source: Node, condition: Node | None = None, ctes: Ctes | None = None) -> Node:
    return {
        "type": "SELECT_NODE",
        "modifiers": [],
        "cte_map": {"map": list((ctes or {}).values())},
        "select_list": values,
        "from_table": source,
        "where_clause": condition,
        "aggregate_handling": "STANDARD_HANDLING",
    }


def cte_of(reference: Node, ctes: Ctes) -> Node | None:
    is_bare = reference["type"] == "BASE_TABLE" and len(reference["qualified_name"]["path"]) == 1
    return ctes.get(reference["table_name"].lower()) if is_bare else None


def before(entry: Node, ctes: Ctes) -> Ctes:
    """The common tables that the definition of one of them sees."""
    return dict(list(ctes.items())[: list(ctes).index(entry["key"].lower())])


def with_ctes(tree: object, ctes: Ctes) -> Ctes:
    """Those of some common tables that a tree may read, directly or not."""
    names, found = table_names(tree) if ctes else set(), {}
    for name, entry in reversed(ctes.items()):
        if name in names:
            found[name] = entry
            names |= table_names(entry)
    return dict(reversed(found.items()))


def table_names(tree: object) -> set[str]:
    return {node["table_name"].lower() for node in descendants(tree) if node.get("type") == "BASE_TABLE"}


def has_join(tree: object) -> bool:
    return any(node.get("type") == "JOIN" or node.get("class") == "SUBQUERY" for node in descendants(tree))


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
