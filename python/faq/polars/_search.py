"""Finds the steps of a plan that faq takes, from the top down, and solves them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars

import faq
from faq._guest.choice import SmallJoinError
from faq._guest.report import DeclinedError, Part, Report, Use
from faq.polars._estimate import largest_join
from faq.polars._expressions import stored
from faq.polars._lower import Lowering, reduces
from faq.polars._plan import Step, has_validation
from faq.polars._scans import Scan

_FAILURES = (DeclinedError, faq.Error, polars.exceptions.PolarsError, RecursionError)


def _tables(step: Step) -> tuple[str, ...]:
    return tuple(Scan(below).name for below in step.below() if below.kind in ("Scan", "DataFrameScan"))


def _count(step: Step) -> float:
    lowering = Lowering()
    sql = lowering.rows(step).sql
    lowering.fetch()
    return float(lowering.run(f"SELECT count(*) FROM ({sql})").scalar())


def _in_type(result: faq.Result, position: int, column: polars.Series, dtype: Any) -> polars.Series:
    """A column of faq's in Polars' type. A sum that is too large for that wraps, as in Polars."""
    physical = polars.select(stored(polars.lit(None, dtype), dtype)).dtypes[0]
    values = column.cast(physical, strict=False)
    if values.null_count() > column.null_count():
        if not physical.is_integer():
            raise DeclinedError("a result does not fit its type")
        if dtype == polars.get_index_type():
            raise OverflowError
        bits = int(str(physical).lstrip("UInt"))
        low = 0 if physical.is_unsigned_integer() else -(2 ** (bits - 1))
        exact = (row[position] for row in result)
        values = polars.Series([value and (value - low) % 2**bits + low for value in exact], dtype=physical)
    return dtype.categories.gather(values).cast(dtype) if dtype == polars.Enum else values.cast(dtype)


def _solved(sql: str, lowering: Lowering, schema: dict[str, Any]) -> polars.DataFrame:
    result = lowering.run(sql)
    columns = zip(schema.items(), result.to_polars(), strict=True)
    try:
        return polars.DataFrame(
            {name: _in_type(result, at, own, dtype) for at, ((name, dtype), own) in enumerate(columns)}
        )
    except OverflowError:
        advice = "sum an Int64 column of ones, or install polars[rt64]"
        raise _CountError(f"a count does not fit {polars.get_index_type()}; {advice}") from None


class _CountError(polars.exceptions.ComputeError):  # type: ignore[misc]
    """Polars would have to go through more rows than it can count."""


@dataclass(frozen=True)
class Solved:
    path: tuple[int, ...]
    """The position of each input on the way down to its step."""
    sql: str
    frame: polars.DataFrame


class Search:
    def __init__(self, query: polars.LazyFrame, root: Step | None, use_faq: Use, *, solves: bool) -> None:
        self._query, self._root, self._is_forced, self._solves = query, root, use_faq == "always", solves
        self._parts: list[Part] = []
        self.solved: list[Solved] = []
        # A sink panics once a step below it is replaced.
        if root and use_faq != "never" and not root.kind.startswith(("Sink", "Opaque")):
            self._visit(root, ())

    @property
    def report(self) -> Report:
        return Report("Polars", tuple(self._parts))

    @cached_property
    def _is_validated(self) -> bool:
        return self._root is not None and has_validation(self._query, self._root)

    def _visit(self, step: Step, path: tuple[int, ...]) -> None:
        if not step.has_join:
            return
        try:
            if reduces(step) or (self._is_forced and step.kind == "Join"):
                self._take(step, path)
                return
            if step.kind == "Join" and not any(part.tables == _tables(step) for part in self._parts):
                raise DeclinedError("it lists the rows of its join")
        except _FAILURES as error:
            if isinstance(error, _CountError):
                raise
            self._parts.append(Part(_tables(step), False, str(error).splitlines()[0]))
            if isinstance(error, SmallJoinError):
                return
        for position, below in enumerate(step.inputs):
            self._visit(below, (*path, position))

    def _take(self, step: Step, path: tuple[int, ...]) -> None:
        if step.kind == "Join" and step.node.options[5] != "none":
            raise DeclinedError("its rows keep an order")
        size = None if self._is_forced else largest_join(step, _count)
        lowering = Lowering()
        sql = lowering.rows(step, is_root=True).sql
        if self._is_validated:
            raise DeclinedError("a join of the query is to be validated")
        lowering.fetch()
        if size and step.kind == "Join":
            size.check_listed(lowering.run(f"SELECT count(*) FROM ({sql})").scalar())
        if self._solves:
            self.solved.append(Solved(path, sql, _solved(sql, lowering, step.schema)))
        self._parts.append(Part(_tables(step), True, f"it has {size}" if size else "it is forced to", sql))
