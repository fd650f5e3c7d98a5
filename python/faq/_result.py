"""What a query gives: rows, or a plan."""

import html
import itertools
import json
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from importlib import import_module
from typing import TYPE_CHECKING, Any

from faq import _native
from faq._errors import InputError

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

SHOWN_ROWS = 20


class Result:
    """The rows of a query. It iterates over tuples lazily, and any library that reads Arrow streams can take it.

    A program's rows are listed only when they are asked for, so there may be more than memory holds. Values come as
    `int` of any size, `float`, `complex`, `Fraction`, `Decimal`, `str`, `bytes`, `bool`, `None`, and the classes of
    `datetime`. A timestamp or a duration with nanoseconds comes as one of pandas.
    """

    def __init__(self, rows: _native.Rows) -> None:
        self._rows = rows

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
        table = self.to_arrow()
        frame, integers = table.to_pandas(), {import_module("pyarrow").int64(): import_module("pandas").Int64Dtype()}
        for position, column in enumerate(table.columns):
            if column.null_count and column.type in integers:
                frame.isetitem(position, column.to_pandas(types_mapper=integers.get))
        return frame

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
