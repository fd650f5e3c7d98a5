"""Writes a plan in faq's SQL. Each step is a subquery, which faq's own planner writes out again."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import polars

import faq
from faq._guest import terms
from faq._guest.report import DeclinedError
from faq._guest.terms import Term, Type, term
from faq.polars._expressions import COMPARISONS, Expressions, stored, type_of
from faq.polars._plan import Step, join_kind, joined_columns
from faq.polars._scans import Scan

_JOINS = {"Inner": "INNER", "Cross": "INNER", "Left": "LEFT", "Right": "RIGHT", "Full": "FULL"}
_JOINS |= {"Semi": "SEMI", "Anti": "ANTI"}


@dataclass(frozen=True)
class Rows:
    """A query whose columns are `c0` and so on, with the term behind each."""

    sql: str
    columns: dict[str, Term]

    def named(self, alias: str) -> dict[str, Term]:
        return {
            name: term(f"{alias}.c{at}", lambda kind: kind, own) for at, (name, own) in enumerate(self.columns.items())
        }


def aggregates(step: Step) -> bool:
    """Whether a step is a `select` that leaves one row."""

    def is_aggregate(part: Any) -> bool:
        name = str(getattr(part, "function_data", [""])[0])
        return type(part).__name__ in ("Agg", "Len") or name in ("BooleanFunction.Any", "BooleanFunction.All")

    return step.kind == "Select" and any(
        is_aggregate(part) for each in step.node.expr for part in step.parts(each.node)
    )


def reduces(step: Step) -> bool:
    """Whether a step may have far fewer rows than the pairs that Polars would go through."""
    if step.kind == "Join":
        return step.node.predicate is not None
    return step.kind in ("GroupBy", "Distinct") or (step.kind == "Sort" and bool(step.node.slice)) or aggregates(step)


class Lowering:
    def __init__(self) -> None:
        self.scans: dict[str, Scan] = {}
        self.frames: dict[str, polars.DataFrame] = {}
        self.terms: list[Term] = []
        self._cached: dict[int, Rows] = {}

    def fetch(self) -> None:
        """Has Polars read the scans, and checks that faq's arithmetic on them is Polars'."""
        for name, scan in self.scans.items():
            columns = [
                stored(polars.col(own), dtype).alias(f"c{at}")
                for at, (own, dtype) in enumerate(scan.step.schema.items())
            ]
            self.frames[name] = scan.frame.select(columns).collect(engine="in-memory")
        for value in self.terms:
            _ = value.type

    def run(self, sql: str) -> faq.Result:
        """Equal frames become one table, so that faq shares its indexes. Equal floats may differ in their sign."""
        tables, copies = dict[str, polars.DataFrame](), []
        for name, frame in self.frames.items():
            is_exact = not any(dtype.is_float() for dtype in frame.dtypes)
            same = (own for own, other in tables.items() if other.schema == frame.schema and other.equals(frame))
            if first := is_exact and next(same, None):
                copies.append(f"{name} AS (FROM {first})")
            else:
                tables[name] = frame
        query = f"WITH {', '.join(copies)} {sql}" if copies else sql
        return faq.sql(query, tables=tables, threads=polars.thread_pool_size())

    def _checked(self, values: Iterable[Term], separator: str = ", ") -> str:
        listed = list(values)
        self.terms += listed
        return separator.join(value.sql for value in listed)

    def _select(self, columns: dict[str, Term], rest: str, start: str = "SELECT") -> Rows:
        named = (term(f"{{}} AS c{at}", lambda kind: kind, value) for at, value in enumerate(columns.values()))
        return Rows(f"{start} {self._checked(named) or 'true AS n'} FROM {rest}", columns)

    def _on(self, step: Step, columns: dict[str, Term]) -> Expressions:
        scans = [Scan(below) for below in step.below() if not below.inputs]
        return Expressions(step, columns, lambda: math.prod(scan.rows() + 1 for scan in scans))

    def _scan(self, step: Step) -> Rows:
        scan, name = Scan(step), f"t{len(self.scans) + 1}"
        if not step.schema or any(own.startswith("^") or own == "*" for own in step.schema):
            raise DeclinedError("it reads no column of a table, or one whose name is a pattern")
        self.scans[name] = scan

        def column(at: int, dtype: Any) -> Callable[[], Type]:
            return lambda: terms.measured(
                type_of(dtype), lambda: [self.frames[name][:, at].min(), self.frames[name][:, at].max()]
            )

        columns = {own: Term(f"c{at}", column(at, dtype)) for at, (own, dtype) in enumerate(step.schema.items())}
        predicate = getattr(step.node, "predicate", None) or getattr(step.node, "selection", None)
        where = f" WHERE {self._checked([self._on(step, columns).condition(predicate.node)])}" if predicate else ""
        return self._select(columns, name + where)

    def _join(self, step: Step) -> Rows:
        node, (kind, operators) = step.node, join_kind(step)
        if kind not in _JOINS or node.options[2]:
            raise DeclinedError(f"faq does not take this join of the kind {kind}")
        rows = [self.rows(below) for below in step.inputs]
        sides = [each.named(alias) for each, alias in zip(rows, "lr", strict=True)]
        left, right = (self._on(below, side) for below, side in zip(step.inputs, sides, strict=True))
        on = [
            term(
                f"{{}} {COMPARISONS[operator][0]} {{}}",
                COMPARISONS[operator][1],
                left.value(a.node),
                right.value(b.node),
            )
            for a, operator, b in zip(node.left_on, operators, node.right_on, strict=True)
        ]
        columns = {}
        for name, sources in joined_columns(step).items():
            own = [sides[side][source] for side, source in sources]
            columns[name] = term("coalesce({}, {})", terms.common, *own) if len(own) > 1 else own[0]
        if node.predicate:
            if _JOINS[kind] != "INNER":
                raise DeclinedError("it has an outer join with a condition")
            on.append(self._on(step, columns).condition(node.predicate.node))
        rest = f"({rows[0].sql}) l {_JOINS[kind]} JOIN ({rows[1].sql}) r ON {self._checked(on, ' AND ') or 'true'}"
        return self._select({name: columns[name] for name in step.schema}, rest)

    def rows(self, step: Step, *, is_root: bool = False) -> Rows:
        """Their order is open, but for a root that sorts."""
        node = step.node
        if not step.inputs:
            return self._scan(step)
        if step.kind == "Join":
            return self._join(step)
        if step.kind == "Cache":
            self._cached[node.id_] = self._cached.get(node.id_) or self.rows(step.inputs[0])
            return self._cached[node.id_]
        if step.kind not in ("SimpleProjection", "Filter", "HStack", "Select", "GroupBy", "Distinct", "Sort"):
            raise DeclinedError(f"Polars cannot run a step of the kind {step.kind} below a join for faq")
        below = self.rows(step.inputs[0])
        columns, source = below.named("s"), f"({below.sql}) s"
        on, start = self._on(step.inputs[0], columns), "SELECT"
        match step.kind:
            case "Filter":
                source += f" WHERE {self._checked([on.condition(node.predicate.node)])}"
            case "HStack":
                columns = columns | {each.output_name: on.value(each.node) for each in node.exprs}
            case "Select" if aggregates(step):
                columns = self._totals(step, on, node.expr, is_root=is_root)
            case "Select":
                if not any(type(part).__name__ == "Column" for each in node.expr for part in step.parts(each.node)):
                    raise DeclinedError("it selects only constants")
                columns = {each.output_name: on.value(each.node) for each in node.expr}
            case "GroupBy":
                if (
                    node.maintain_order
                    or node.apply
                    or node.options.dynamic
                    or node.options.rolling
                    or node.options.slice
                ):
                    raise DeclinedError("its groups keep an order, or are windows")
                columns = {key.output_name: on.value(key.node) for key in node.keys}
                source += f" GROUP BY {', '.join(str(at + 1) for at in range(len(columns)))}"
                if list(step.schema)[: len(columns)] != list(columns):
                    raise DeclinedError("its keys are not its first columns")
                columns |= self._totals(step, on, node.aggs, is_root=is_root)
            case "Distinct":
                keep, subset, keeps_order, cut = node.options
                if keep == "none" or keeps_order or cut or (subset is not None and set(subset) != columns.keys()):
                    raise DeclinedError("its unique rows depend on an order")
                start = "SELECT DISTINCT"
            case "Sort" if node.slice:
                source += self._first_rows(node, on)
        return self._select({name: columns[name] for name in step.schema}, source, start)

    def _totals(self, step: Step, on: Expressions, named: list[Any], *, is_root: bool) -> dict[str, Term]:
        """A total that leaves its type would wrap. At the root that is seen afterwards. Elsewhere it is ruled out."""

        def fitting(dtype: Any) -> Callable[[Type], Type]:
            limit = 2.0**32 if dtype == polars.UInt32 else type_of(dtype).limit
            is_checked = limit and not is_root
            return lambda kind: (
                terms.within(Type(kind.kind, limit, kind.scale), kind.magnitude())
                if is_checked and kind.limit
                else kind
            )

        return {
            each.output_name: term("{}", fitting(step.schema[each.output_name]), on.aggregated(each.node))
            for each in named
        }

    def _first_rows(self, node: Any, on: Expressions) -> str:
        is_stable, nulls_last, descending = node.sort_options
        offset, length = node.slice[:2]
        if is_stable or offset < 0:
            raise DeclinedError("its sort keeps the order of ties, or counts from the end")
        keys = []
        for at, key in enumerate(node.by_column):
            direction = "DESC" if descending[at % len(descending)] else "ASC"
            nulls = "LAST" if nulls_last[at % len(nulls_last)] else "FIRST"
            if any(type(part).__name__ == "Column" for part in on.step.parts(key.node)):
                keys.append(term(f"{{}} {direction} NULLS {nulls}", terms.ordered, on.value(key.node)))
        return f"{' ORDER BY ' * bool(keys)}{self._checked(keys)} LIMIT {length:d} OFFSET {offset:d}"
