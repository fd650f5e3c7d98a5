"""Writes a bound query in faq's SQL.

Whatever reads one input is left to DuckDB, and becomes a column of that input. So does a constant, as a parameter. faq
then sees only names that are made here, and the few functions that combine tables.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from faq._guest import terms
from faq._guest.report import DeclinedError
from faq._guest.terms import Term, Type, term
from faq.duckdb import _aggregates, _functions, _tree
from faq.duckdb._bind import Join, Recursion, Select, Source, is_aggregate, is_of_one_row, sources_of
from faq.duckdb._inputs import Input, type_of
from faq.duckdb._tree import Node, identity, whole_number

# DuckDB could hold no longer a recursive table.
_MOST_RECURSIVE_ROWS = 2.0**36


def _listed(operands: Sequence[object], separator: str = ", ") -> str:
    return separator.join("{}" for _ in operands)


class Lowering:
    def __init__(self, input_of: Callable[[Source], Input]) -> None:
        self.input_of = input_of
        self.aliases: dict[Source, str] = {}
        self.recursions: dict[Recursion, str] = {}
        self.inputs: dict[Input, str] = {}
        """The name of each. A self-join reads one name twice, so that faq shares its indexes."""
        self.columns: dict[Select, dict[int, Term]] = {}
        """Those of each subquery that are read."""
        self.constants: list[Node] = []
        self.constant_types: list[str] = []
        self.constant_values: Sequence[Any] = ()
        self.terms: list[Term] = []
        """Their types must all be checked."""
        self.expressions: list[Node] = []
        """What DuckDB is to compute for each row."""

    def alias(self, source: Source) -> str:
        return self.aliases.setdefault(source, f"t{len(self.aliases) + 1}")

    def checked(self, value: Term) -> str:
        self.terms.append(value)
        return value.sql

    def most_rows(self, select: Select) -> float:
        def rows(source: Source) -> float:
            if source.recursion:
                return _MOST_RECURSIVE_ROWS
            return sum(map(self.most_rows, source.selects)) or self.input_of(source).rows_read.num_rows

        return math.prod(rows(source) + 1.0 for source in select.sources)

    def select(
        self, select: Select, items: Sequence[tuple[int, Term]], *, is_distinct: bool, tail: str, is_root: bool = False
    ) -> str:
        """Its FROM clause comes last, since only then is it known which columns of its subqueries are read."""
        columns = ", ".join(f"{self.checked(item)} AS c{number}" for number, item in items)
        conditions = " AND ".join(self.condition(condition, select) for condition in select.conditions)
        keys = ", ".join(self.checked(self.value(key, select)) for key in select.keys if sources_of(key))
        if (select.keys and not keys) or (select.sets and not all(map(sources_of, select.keys))):
            raise DeclinedError("it groups by constants")
        if select.sets:
            sets = (", ".join(self.value(select.keys[at], select).sql for at in each) for each in select.sets)
            keys = f"GROUPING SETS ({', '.join(f'({each})' for each in sets)})"
        clauses = [
            ("FROM", select.tables and self.tables(select.tables, select)),
            ("WHERE", conditions),
            ("GROUP BY", keys),
        ]
        has_aggregate = any(
            is_aggregate(node) for number, _ in items for node in _tree.descendants(select.items[number:][:1])
        )
        if select.is_grouped and not keys and not (is_root or has_aggregate):
            # Without an aggregate, a grouping without keys would not be one.
            columns += f"{', ' * bool(columns)}count(*) AS n"
        columns = columns or ("count(*) AS n" if select.is_grouped else "true AS n")
        return " ".join(
            [
                f"SELECT {'DISTINCT ' * is_distinct}{columns}",
                *(f"{word} {text}" for word, text in clauses if text),
                tail,
            ]
        ).strip()

    def whole(self, select: Select, wanted: dict[int, Term]) -> str:
        """A subquery with some of its columns."""
        is_distinct = "DISTINCT_MODIFIER" in select.modifiers
        if select.qualify:
            raise DeclinedError("a subquery has QUALIFY")
        items = dict(enumerate(self.above(item, select) for item in select.items)) if is_distinct else wanted
        self.expressions += select.items
        tail = f"{self.having(select)} {self.first_rows(select, keeps_offset=True)}"
        return self.select(select, sorted(items.items()), is_distinct=is_distinct, tail=tail)

    def union(self, branches: list[Select]) -> str:
        """Each has the columns that are read, and no others."""
        if len(branches) == 1:
            return self.whole(branches[0], self.columns.get(branches[0], {}))
        columns = ", ".join(f"c{index}" for index in sorted(self.columns.get(branches[0], {}))) or "true AS n"
        texts = (self.whole(branch, self.columns.get(branch, {})) for branch in branches)
        return " UNION ALL ".join(f"SELECT {columns} FROM ({text})" for text in texts)

    def recursive(self, recursion: Recursion, seed: Select, step: Select) -> str:
        """The rows of a recursive table. DuckDB casts the step's values to the seed's types, so those must fit."""

        def unchanged(first: Type, later: Type) -> Type:
            is_same = (first.kind, first.scale) == (later.kind, later.scale) and first.kind != "null"
            terms.require(is_same, "a recursion", first, later)
            return first

        firsts, laters = (dict(enumerate(self.above(item, side) for item in side.items)) for side in (seed, step))
        self.terms += [Term("", unchanged, (firsts[index], laters[index])) for index in firsts]
        name, union = self.recursion_name(recursion), "UNION ALL" if recursion.keeps_all else "UNION"
        return (
            f"WITH RECURSIVE {name} AS (({self.whole(seed, firsts)}) {union} ({self.whole(step, laters)})) FROM {name}"
        )

    def recursion_name(self, recursion: Recursion) -> str:
        return self.recursions.setdefault(recursion, f"recursion{len(self.recursions) + 1}")

    def one_column(self, select: Select) -> Term:
        if len(select.items) != 1:
            raise DeclinedError("a subquery has several columns")
        item = self.above(select.items[0], select)
        return Term(f"({self.whole(select, {0: item})})", lambda kind: kind, (item,))

    def having(self, select: Select) -> str:
        return (
            f"HAVING {self.checked(term('{}', terms.logical, self.above(select.having, select)))}"
            if select.having
            else ""
        )

    def first_rows(self, select: Select, *, keeps_offset: bool) -> str:
        """Its order and its limit. Without `keeps_offset`, the rows that an offset skips are among them."""
        if not (modifier := select.modifiers.get("LIMIT_MODIFIER")):
            return ""
        limit, offset = whole_number(modifier["limit"]), whole_number(modifier["offset"]) if modifier["offset"] else 0
        if limit is None or offset is None or modifier["limit_type"] != "ROW_COUNT":
            raise DeclinedError("its limit is no plain number")

        orders = select.modifiers.get("ORDER_MODIFIER", {}).get("orders", [])
        ordering = self.ordering(orders, lambda key: self.above(key, select))
        return ordering + (f"LIMIT {limit} OFFSET {offset}" if keeps_offset else f"LIMIT {limit + offset}")

    def ordering(self, orders: list[Node], lowered: Callable[[Node], Term]) -> str:
        def key(order: Node) -> str:
            value = self.checked(term("{}", terms.ordered, lowered(order["expression"])))
            direction = "DESC" if order["type"] == "DESCENDING" else "ASC"
            return f"{value} {direction} NULLS {'FIRST' if order['null_order'] == 'NULLS FIRST' else 'LAST'}"

        keys = [key(order) for order in orders if not self.is_constant(order["expression"])]
        return f"ORDER BY {', '.join(keys)} " if keys else ""

    def tables(self, tables: Join | Source, select: Select) -> str:
        if isinstance(tables, Source):
            if not tables.selects:
                self.expressions += tables.filters
                name = self.inputs.setdefault(self.input_of(tables), f"input{len(self.inputs) + 1}")
                return f"{name} {self.alias(tables)}"
            if (recursion := tables.recursion) and recursion.step:
                if recursion.table is not tables:
                    return f"{self.recursion_name(recursion)} {self.alias(tables)}"
                return f"({self.recursive(recursion, tables.selects[0], recursion.step)}) {self.alias(tables)}"
            is_lateral = any(not inner.outer_sources.isdisjoint(select.sources) for inner in tables.selects)
            return f"{'LATERAL ' * is_lateral}({self.union(tables.selects)}) {self.alias(tables)}"
        exact = frozenset(select.sources) - tables.nullable
        on = " AND ".join(self.condition(condition, select, exact) for condition in tables.conditions)
        right, left = (self.tables(side, select) for side in (tables.right, tables.left))
        right = f"({right})" if isinstance(tables.right, Join) else right
        return (
            f"{left} {tables.kind or 'INNER'} JOIN {right} ON {on or 'true'}"
            if on or tables.kind
            else f"{left} CROSS JOIN {right}"
        )

    def condition(self, condition: Node, select: Select, exact: frozenset[Source] = frozenset()) -> str:
        return self.checked(term("{}", terms.logical, self.value(condition, select, exact)))

    @staticmethod
    def is_constant(expression: Node) -> bool:
        return not sources_of(expression) and is_of_one_row(expression)

    def above(self, expression: Node, select: Select) -> Term:
        """A value that follows the grouping, if there is one. It is made of keys and aggregates."""
        keys: set[Hashable] = set(map(identity, select.keys))

        def operand(node: Node) -> Term:
            is_whole = identity(node) in keys or (sources_of(node).isdisjoint(select.sources) and is_of_one_row(node))
            if not select.is_grouped or is_whole:
                return self.value(node, select)
            return self.aggregate(node, select) if is_aggregate(node) else self.combined(node, operand)

        return operand(expression)

    def aggregate(self, call: Node, select: Select) -> Term:
        if call["type"] == "GROUPING_FUNCTION":
            keys = [self.value(key, select) for key in call["children"]]
            return term(
                f"grouping({_listed(keys)})",
                lambda *_: Type("integer", 2.0**63, magnitude=lambda: 2.0 ** len(keys)),
                *keys,
            )
        name, arguments = call["function_name"].lower(), _tree.arguments(call)
        is_of_rows = name == "count" and call["distinct"] and arguments[0].get("function_name") == "row"
        operands = [self.value(value, select) for value in (_tree.arguments(arguments[0]) if is_of_rows else arguments)]
        ordering = self.ordering(call["order_bys"]["orders"], lambda key: self.value(key, select))
        gives_list = len(operands) > (1 if name in ("min", "max") else 2) and not is_of_rows
        if bool(ordering) != (name in _aggregates.IN_ORDER) or call["export_state"] or gives_list:
            raise DeclinedError(f"faq does not take this form of {name}")
        listed = f"row({_listed(operands)})" if is_of_rows else _listed(operands)
        ordering = ordering.replace("{", "{{").replace("}", "}}")
        form = f"{name}({'DISTINCT ' * call['distinct']}{listed} {ordering})" if operands else "count(*)"
        found = term(form, _aggregates.rule_for(name, lambda: self.most_rows(select)), *operands)
        return (
            Term(f"{found.sql} FILTER (WHERE {self.condition(call['filter'], select)})", lambda kind: kind, (found,))
            if call["filter"]
            else found
        )

    def value(self, expression: Node, select: Select, exact: frozenset[Source] = frozenset()) -> Term:
        """A value of a row of the join.

        Above an outer join DuckDB cannot compute it beforehand. The `exact` sources are not yet below one.
        """
        others = sources_of(expression)
        source = others.pop() if others else None
        if source and source.selects and "source" in expression:
            index = expression["index"]
            for inner in source.selects:
                columns = self.columns.setdefault(inner, {})
                columns[index] = columns.get(index) or self.above(inner.items[index], inner)
            values = tuple(self.columns[inner][index] for inner in source.selects)
            return Term(f"{self.alias(source)}.c{index}", terms.common, values)
        if not is_of_one_row(expression) or others or (source and source.selects):
            return self.combined(expression, lambda operand: self.value(operand, select, exact))
        if not source:
            return self.constant(expression)
        if source.is_nullable and source not in exact and "source" not in expression:
            return self.combined(expression, lambda operand: self.value(operand, select, exact))
        self.expressions.append(expression)
        input = self.input_of(source)
        position = input.column(expression)
        return Term(f"{self.alias(source)}.c{position}", lambda: input.type(position))

    def constant(self, expression: Node) -> Term:
        kind, text = (expression.get("literal", {}).get(field, "") for field in ("kind", "text"))
        if kind == "INTEGER" and text.removeprefix("-").isdecimal() and abs(int(text)) < 2**31:
            return terms.integer(int(text))
        if kind in ("STRING", "NULL_LITERAL", "BOOLEAN"):
            truth = terms.constant("true" if text.lower() == "true" else "false", terms.BOOLEAN)
            return (
                terms.text(text)
                if kind == "STRING"
                else truth
                if kind == "BOOLEAN"
                else terms.constant("NULL", terms.NULL)
            )
        position = len(self.constants)
        self.constants.append(expression | {"alias": ""})
        self.expressions.append(expression)

        def rule() -> Type:
            name, value = self.constant_types[position], self.constant_values[position]
            if name == "INTERVAL":
                return Type("interval")
            kind = type_of(name)
            # Python's classes bend the others.
            terms.require(value is not None and kind.kind in (*terms.NUMBERS, "text", "boolean"), "a constant", kind)
            return terms.measured(kind, lambda: [value])

        return Term(f"$p{position}", rule)

    def combined(self, node: Node, operand: Callable[[Node], Term]) -> Term:
        """An operation on values that come from several tables."""
        match node["class"], node["type"]:
            case "COMPARISON", kind:
                sign, rule = _functions.COMPARISONS[kind]
                rows = [
                    _tree.arguments(node[side])
                    for side in ("left", "right")
                    if node[side].get("function_name") == "row"
                ]
                if len(rows) == 2 and len(rows[0]) == len(rows[1]) > 1:
                    left, right = (list(map(operand, row)) for row in rows)
                    self.terms += [term("", rule, *pair) for pair in zip(left, right, strict=True)]
                    return term(f"(({_listed(left)}) {sign} ({_listed(right)}))", terms.predicate, *left, *right)
                return term(f"({{}} {sign} {{}})", rule, operand(node["left"]), operand(node["right"]))
            case "BETWEEN", _:
                return term(
                    "({} BETWEEN {} AND {})",
                    terms.comparison,
                    *(operand(node[part]) for part in ("input", "lower", "upper")),
                )
            case "CONJUNCTION", kind:
                word = kind.removeprefix("CONJUNCTION_")
                return term(
                    f"({_listed(node['children'], f' {word} ')})", terms.logical, *map(operand, node["children"])
                )
            case "OPERATOR", kind if form := _operator(kind, node["children"]):
                return term(form[0], form[1], *map(operand, node["children"]))
            case "CASE", _:
                arms = [operand(check[part]) for check in node["case_checks"] for part in ("when_expr", "then_expr")]

                def chosen(*types: Type) -> Type:
                    return terms.logical(*types[:-1:2]) and terms.common(*types[1::2], types[-1])

                return term(
                    f"CASE {'WHEN {} THEN {} ' * (len(arms) // 2)}ELSE {{}} END",
                    chosen,
                    *arms,
                    operand(node["else_expr"]),
                )
            case "CAST", _ if not node["try_cast"] and not node["type_expr"]["children"]:
                target, rule = _functions.cast(node["type_expr"]["type_name"].upper())
                return term(f"CAST({{}} AS {target})", rule, operand(node["child"]))
            case "FUNCTION", _ if not (
                node["filter"] or node["distinct"] or any(each["name"] for each in node["arguments"])
            ):
                name, operands = node["function_name"].lower(), list(map(operand, _tree.arguments(node)))
                if name in _functions.OPERATORS:
                    return term(f"({'{} ' * (len(operands) - 1)}{name} {{}})", _functions.OPERATORS[name], *operands)
                if name in _functions.FUNCTIONS:
                    return term(f"{name}({_listed(operands)})", _functions.FUNCTIONS[name], *operands)
            case "SUBQUERY", _:
                return self.subquery(node, operand)
        raise DeclinedError(
            f"faq does not take {node.get('function_name', node['type'].lower())} on the rows of a join"
        )

    def subquery(self, node: Node, operand: Callable[[Node], Term]) -> Term:
        match node["subquery_type"]:
            case "EXISTS":
                return terms.constant(f"EXISTS ({self.whole(node['select'], {})})", terms.BOOLEAN)
            case "SCALAR":
                return self.one_column(node["select"])
            case "ANY":
                sign, rule = _functions.COMPARISONS[node["comparison_type"]]
                return term(f"({{}} {sign} ANY {{}})", rule, operand(node["child"]), self.one_column(node["select"]))
        raise DeclinedError("it has a special kind of subquery")


def _operator(kind: str, operands: list[Node]) -> tuple[str, _functions.Rule] | None:
    forms: dict[str, tuple[str, _functions.Rule]] = {
        "OPERATOR_NOT": ("(NOT {})", terms.logical),
        "OPERATOR_IS_NULL": ("({} IS NULL)", terms.predicate),
        "OPERATOR_IS_NOT_NULL": ("({} IS NOT NULL)", terms.predicate),
        "OPERATOR_COALESCE": (f"coalesce({_listed(operands)})", terms.common),
        "COMPARE_IN": (f"({{}} IN ({_listed(operands[1:])}))", terms.equality),
        "COMPARE_NOT_IN": (f"({{}} NOT IN ({_listed(operands[1:])}))", terms.equality),
    }
    return forms.get(kind)
