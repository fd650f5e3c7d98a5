"""Cursors and the constants of DB-API 2.0 (PEP 249), for tools such as `pandas.read_sql`."""

import datetime
import itertools
from collections.abc import Callable, Iterable, Iterator
from numbers import Number
from typing import Any, Self

from faq._errors import InterfaceError
from faq._parameters import Parameters
from faq._result import Result

apilevel = "2.0"
threadsafety = 2
paramstyle = "qmark"

Date, Time, Timestamp, Binary = datetime.date, datetime.time, datetime.datetime, bytes
DateFromTicks, TimestampFromTicks = Date.fromtimestamp, Timestamp.fromtimestamp


def TimeFromTicks(ticks: float) -> datetime.time:  # noqa: N802
    """The local time of day, so many seconds after 1970."""
    return Timestamp.fromtimestamp(ticks).time()


class _Kind:
    """It equals the type code of each column whose values have one of some classes."""

    def __init__(self, *classes: type) -> None:
        self._classes = classes

    def __eq__(self, code: object) -> bool:
        return code is self or (isinstance(code, type) and issubclass(code, self._classes))

    def __hash__(self) -> int:
        return hash(self._classes)


STRING, BINARY, NUMBER, ROWID = _Kind(str), _Kind(bytes), _Kind(Number), _Kind()
DATETIME = _Kind(datetime.date, datetime.time, datetime.timedelta)

# A column's type code is the class of its first value among so many rows.
TYPED_ROWS = 1000


class Cursor:
    """Runs statements, and gives the rows of the last. See `Connection.cursor`."""

    def __init__(self, sql: Callable[[str, Parameters], Result]) -> None:
        self._sql: Callable[[str, Parameters], Result] | None = sql
        self._result: Result | None = None
        self.arraysize = 1
        """The rows that `fetchmany` gives by default."""

    @property
    def description(self) -> list[tuple[Any, ...]] | None:
        """The name and the type code of each column. `None` if the last statement was no query."""
        if self._result is None:
            return None
        rows = list(itertools.islice(self._result, TYPED_ROWS))
        codes = [
            next((type(row[at]) for row in rows if row[at] is not None), type(None))
            for at in range(len(self._result.columns))
        ]
        return [
            (name, code, None, None, None, None, None) for name, code in zip(self._result.columns, codes, strict=True)
        ]

    @property
    def rowcount(self) -> int:
        """The rows of the last query, or -1."""
        return -1 if self._result is None else self._result.row_count

    def execute(self, text: str, parameters: Parameters | None = None) -> Self:
        if self._sql is None:
            raise InterfaceError("the cursor is closed")
        self._result = None
        result = self._sql(text, () if parameters is None else parameters)
        self._result = result if result.columns else None
        return self

    def executemany(self, text: str, parameters: Iterable[Parameters]) -> Self:
        for each in parameters:
            self.execute(text, each)
        return self

    def _rows(self) -> Result:
        if self._result is None:
            raise InterfaceError("there are no rows to fetch; execute a query first")
        return self._result

    def fetchone(self) -> tuple[Any, ...] | None:
        return self._rows().fetchone()

    def fetchmany(self, size: int | None = None) -> list[tuple[Any, ...]]:
        return self._rows().fetchmany(self.arraysize if size is None else size)

    def fetchall(self) -> list[tuple[Any, ...]]:
        return self._rows().fetchall()

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return iter(self.fetchone, None)

    def setinputsizes(self, sizes: object) -> None:
        """faq needs no sizes, and DB-API lets it ignore them."""

    def setoutputsize(self, size: object, column: object = None) -> None:
        """As `setinputsizes`."""

    def close(self) -> None:
        self._sql = self._result = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
