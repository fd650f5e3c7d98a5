"""What a query gives: rows, or a plan."""

import html
import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from importlib import import_module
from numbers import Number
from typing import TYPE_CHECKING, Any

from faq import _native
from faq._errors import InputError
from faq._frames import read_rows

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow
    import scipy.sparse

SHOWN_ROWS = 20


class Result:
    """The rows of a query. It iterates over tuples lazily, and any library that reads Arrow streams can take it.

    A program's rows are listed only when they are asked for, so there may be more than memory holds. Values come as
    `int` of any size, `float`, `complex`, `Fraction`, `Decimal`, `str`, `bytes`, `bool`, `None`, and the classes of
    `datetime`. A timestamp or a duration with nanoseconds comes as one of pandas.
    """

    def __init__(self, rows: _native.Rows) -> None:
        self._rows = rows
        self._unfetched: Iterator[tuple[Any, ...]] | None = None

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return self._rows.columns()

    @property
    def row_count(self) -> int:
        """The number of rows, which are not listed for it."""
        return self._rows.row_count()

    def __len__(self) -> int:
        return self.row_count

    def __bool__(self) -> bool:
        # `len` cannot count from 2^63 on.
        return self.row_count > 0

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return itertools.chain.from_iterable(self._rows.batches())

    def _rest_of_rows(self) -> Iterator[tuple[Any, ...]]:
        self._unfetched = self._unfetched or iter(self)
        return self._unfetched

    def fetchone(self) -> tuple[Any, ...] | None:
        """The next row that no fetch has given, or `None` after the last. Iterating always starts at the first."""
        return next(self._rest_of_rows(), None)

    def fetchmany(self, size: int = 1) -> list[tuple[Any, ...]]:
        """The next so many rows."""
        return list(itertools.islice(self._rest_of_rows(), size))

    def fetchall(self) -> list[tuple[Any, ...]]:
        """The rows that no fetch has given."""
        return list(self._rest_of_rows())

    def scalar(self) -> Any:
        """The only value. It is `None` if there is no row, and an error if there are more rows or columns."""
        columns, rows = len(self.columns), self.row_count
        if columns != 1 or rows > 1:
            raise InputError(f"a scalar is one column of one row, and the result is {columns} of {rows}")
        return next(iter(self), (None,))[0]

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._rows.arrow_stream()

    def to_arrow(self) -> "pyarrow.Table":
        """All rows. An integer past 64 bits is a decimal, and what no type of Arrow holds exactly is text."""
        return import_module("pyarrow").table(self)

    def to_pandas(self) -> "pandas.DataFrame":
        """All rows, with the types of `to_arrow`. Integers among NULLs stay integers."""
        return _in_pandas(self.to_arrow())

    def df(self) -> "pandas.DataFrame":
        """As `to_pandas`, in the types that pandas computes with: floats for exact numbers, `datetime64` for dates."""
        arrow, pandas, table = import_module("pyarrow"), import_module("pandas"), self.to_arrow()
        frame, numbers = _in_pandas(table), self._numbers_that_arrow_bends(table)
        for position, column in enumerate(table.columns):
            if values := numbers.get(position):
                kind = complex if any(isinstance(value, complex) for value in values) else float
                frame.isetitem(position, pandas.array([_rounded(value) for value in values], kind).to_numpy())
            elif arrow.types.is_decimal(column.type):
                # Text is rounded once, and Arrow's own cast is not.
                frame.isetitem(position, column.cast(arrow.string()).cast(arrow.float64()).to_numpy())
            elif arrow.types.is_date(column.type):
                frame.isetitem(position, column.cast(arrow.timestamp("us")).to_numpy())
            elif arrow.types.is_boolean(column.type) and column.null_count:
                frame.isetitem(position, frame.iloc[:, position].astype("boolean"))
        return frame

    def to_scipy(self, shape: tuple[int, ...] | None = None) -> "scipy.sparse.coo_array":
        """A sparse array, with the last column for its values and the others for their positions from 0."""
        numpy, table = import_module("numpy"), self.df()
        if len(self.columns) < 2:
            raise InputError("a sparse array needs a column for each dimension, and then one of values")
        *places, values = (table.iloc[:, position] for position in range(len(self.columns)))
        for column in places:
            if len(column) and not (column.dtype == "int64" and column.min() >= 0):
                raise InputError(f"{column.name} gives positions, so it must hold integers from 0 on, and no NULL")
        if (
            not (isinstance(values.dtype, numpy.dtype) and values.dtype.kind in "biufc")
            or self.to_arrow().columns[-1].null_count
        ):
            raise InputError(f"{values.name} gives the values, so it must hold numbers, and no NULL")
        positions = tuple(column.to_numpy("int64") for column in places)
        shape = shape or tuple(int(column.max(initial=-1)) + 1 for column in positions)
        return import_module("scipy.sparse").coo_array((values.to_numpy(), positions), shape=shape)

    def _numbers_that_arrow_bends(self, table: "pyarrow.Table") -> dict[int, list[Any]]:
        """The values of each column of numbers that is text in Arrow, or a decimal in place of an integer."""
        arrow, found = import_module("pyarrow"), {}
        for position, column in enumerate(table.columns):
            is_decimal = arrow.types.is_decimal(column.type)
            if is_decimal or column.type in (arrow.string(), arrow.large_string()):
                rows = Result(self._rows.only(position))
                first = next((value for (value,) in rows if value is not None), None)
                if isinstance(first, int if is_decimal else Number):
                    found[position] = [value for (value,) in rows]
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        table = self.to_arrow()
        numbers = self._numbers_that_arrow_bends(table)
        columns = [(name, numbers.get(position)) for position, name in enumerate(self.columns)]
        return _unpickled, (table.rename_columns(list(map(str, range(len(columns))))), columns)

    def to_polars(self) -> "polars.DataFrame":
        """All rows, with the types of `to_arrow`. No two columns may have one name."""
        if twice := [name for name, count in Counter(self.columns).items() if count > 1]:
            raise InputError(f"Polars takes no two columns named {twice[0]!r}; rename one with AS, or join with USING")
        return import_module("polars").DataFrame(self)

    def _rest(self) -> str:
        rows = self.row_count
        return f"… {rows:,} rows in all" if rows > SHOWN_ROWS else ""

    def __repr__(self) -> str:
        return (self._rows.text(SHOWN_ROWS) + self._rest()).rstrip("\n")

    def _repr_html_(self) -> str | None:
        def line(tag: str, cells: Iterator[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        try:
            body = "".join(line("td", map(_shown, row)) for row in itertools.islice(self, SHOWN_ROWS))
        except InputError:
            # Python has no class for some value, so the notebook shows the text.
            return None
        return f"<table><thead>{line('th', iter(self.columns))}</thead><tbody>{body}</tbody></table>{self._rest()}"


def _in_pandas(table: "pyarrow.Table") -> "pandas.DataFrame":
    frame, integers = table.to_pandas(), {import_module("pyarrow").int64(): import_module("pandas").Int64Dtype()}
    for position, column in enumerate(table.columns):
        if column.null_count and column.type in integers:
            frame.isetitem(position, column.to_pandas(types_mapper=integers.get))
    return frame


def _rounded(number: Any) -> complex:
    try:
        return math.nan if number is None else number if isinstance(number, complex) else float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _unpickled(table: "pyarrow.Table", columns: list[tuple[str, list[Any] | None]]) -> Result:
    """Pickles name this function, so it keeps its place and its arguments."""
    if not columns:
        return Result(_native.Engine(1, None, None).sql("", []))
    return Result(read_rows("result", table, may_borrow=False).restored(columns))


def _shown(value: object) -> str:
    # Python refuses to print an integer of many digits, but not a decimal.
    return "" if value is None else str(Decimal(value) if type(value) is int else value)


class Plan:
    """How a query is evaluated. It prints as text, and shows as a picture in a notebook."""

    def __init__(self, plan: _native.Plan) -> None:
        self._plan = plan

    def to_dict(self) -> dict[str, Any]:
        """The fields of `faq explain --format json`."""
        return dict(json.loads(self._plan.json()))

    def to_svg(self) -> str:
        """A picture of the hypergraph, the expression tree and the steps."""
        return self._plan.svg()

    def __repr__(self) -> str:
        return self._plan.text().rstrip("\n")

    def _repr_svg_(self) -> str:
        return self.to_svg()
