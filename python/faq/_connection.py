"""Queries, and the tables that they read."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Protocol, Self, TypeAlias

from faq import _native
from faq._dbapi import Cursor
from faq._errors import InputError, InterfaceError, NotSupportedError
from faq._frames import by_name, read_rows
from faq._parameters import Parameters, bound
from faq._regression import LinearModel
from faq._result import Plan, Result


class ArrowStream(Protocol):
    """A table of pandas, Polars, PyArrow or DuckDB, or any other that offers Arrow's C stream interface."""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...


Data: TypeAlias = str | os.PathLike[str] | ArrowStream
# The statements that change tables, as far as a rollback cares.
_CHANGES = re.compile(r"\b(?:create|insert|drop)\b", re.IGNORECASE)


def check_limits(*limits: object) -> None:
    if any(
        limit is not None and not (isinstance(limit, Real) and not limit <= 0 and limit < 2**64) for limit in limits
    ):
        raise InputError(
            "threads, bytes of memory and seconds of timeout must be positive numbers, or None;"
            " a table of such a name goes in tables={...}"
        )


class Connection:
    """Tables in memory, and limits for the queries on them. Several threads may use one at once. See `connect`."""

    def __init__(
        self, *, threads: int | None = None, memory: int | str | None = None, timeout: float | None = None
    ) -> None:
        memory = _native.size(memory) if isinstance(memory, str) else memory
        check_limits(threads, memory, timeout)
        self._open: _native.Engine | None = _native.Engine(int(threads or 0), memory and int(memory), timeout)
        self._has_changes = False

    @property
    def _engine(self) -> _native.Engine:
        if self._open is None:
            raise InterfaceError("the connection is closed")
        return self._open

    def close(self) -> None:
        """Frees the tables. Results stay valid."""
        self._open = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def cursor(self) -> Cursor:
        """A cursor of DB-API 2.0."""
        _ = self._engine
        return Cursor(self.sql)

    def execute(self, text: str, parameters: Parameters | None = None) -> Cursor:
        """A new cursor, which has run these statements."""
        return self.cursor().execute(text, parameters)

    def commit(self) -> None:
        """Each call commits by itself, so this only marks the point that `rollback` would return to."""
        _, self._has_changes = self._engine, False

    def rollback(self) -> None:
        """A call that fails undoes itself. One that succeeded cannot be undone, so then this is an error."""
        if self._has_changes:
            self._has_changes = False
            raise NotSupportedError("the changes since the last commit stay, since each call is its own transaction")

    @property
    def tables(self) -> list[str]:
        """The names of the tables that were registered, and of the tables and views that SQL has created."""
        return self._engine.table_names()

    def register(self, name: str, data: Data) -> None:
        """Reads a table now, in place of any of this name. Later changes to `data` do not show."""
        self._add({name: data}, is_for_one_query=False)

    def _add(self, tables: Mapping[str, Data], *, is_for_one_query: bool) -> None:
        """For one query, files are left to it, as it reads only the columns that it needs. Other data is borrowed."""
        read: dict[int, _native.Rows] = {}
        for name, data in tables.items():
            if isinstance(data, str | os.PathLike):
                (self._engine.add_file if is_for_one_query else self._engine.load_file)(name, data)
                continue
            if id(data) not in read:
                read[id(data)] = (
                    data._rows if isinstance(data, Result) else read_rows(name, data, may_borrow=is_for_one_query)
                )
            self._engine.add_rows(name, read[id(data)])

    def sql(self, text: str, /, parameters: Parameters = ()) -> Result:
        """Runs SQL statements, and gives the rows of the last query. Tables and views that they create stay.

        `parameters` has the values of `?` or `$1` in order, or those of `$name` by name. A list can follow `IN`.
        """
        with self._advised(text, is_sql=True):
            result = Result(self._engine.sql(*bound(text, parameters)))
        self._has_changes |= _CHANGES.search(text) is not None
        return result

    def run(self, text: str, /, *, sort: bool = False, limit: int | None = None) -> Result:
        """Runs a program, and gives its last output, or the first `limit` rows of that.

        With `sort` they are in the order of their keys. Without a limit, that lists them all first.
        """
        if limit is not None and limit < 0:
            raise InputError("a limit cannot be negative")
        with self._advised(text, is_sql=False):
            return Result(self._engine.run(text, sort, limit))

    def explain(self, text: str, /, parameters: Parameters = (), *, analyze: bool = False) -> Plan:
        """Plans SQL or a program. With `analyze` it is run too, and each step has its real size and time."""
        return Plan(self._engine.explain(*bound(text, parameters), analyze))

    def regress(
        self,
        text: str,
        /,
        target: str,
        parameters: Parameters = (),
        *,
        ridge: float = 0.0,
        categorical: Iterable[str] = (),
    ) -> LinearModel:
        """Fits one column of a query to the others by least squares, without building its rows.

        Rows with a NULL are left out, with a warning. Text, categories and the `categorical` columns get a coefficient
        for each level but the first. `ridge` is the `alpha` of scikit-learn's `Ridge`.
        """
        names = [categorical] if isinstance(categorical, str) else list(categorical)
        return LinearModel(*self._engine.regress(*bound(text, parameters), target, ridge, names))

    @contextmanager
    def _advised(self, text: str, *, is_sql: bool) -> Iterator[None]:
        """Adds to an error in a query what only Python can advise."""
        try:
            yield
        except InputError as error:
            wanted = (error._unresolved_name or "").lower()
            hidden = [name for name in self.tables if name[0].islower() and name.lower() == wanted]
            if is_sql != _native.is_sql(text) and (not is_sql or ": " in text):
                error.add_note("SQL goes to `sql`, and a program to `run`")
            elif hidden and not is_sql:
                error.add_note(f"a program sees only tables with a capital letter; give {hidden[0]!r} one")
            elif error._unknown_table is not None:
                name = error._unknown_table
                how = f"{name}={name}" if name.isidentifier() else f"tables={{{name!r}: frame}}"
                error.add_note(f"to query a data frame, pass {how}, or give it to `register`")
            raise


def connect(
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    timeout: float | None = None,
    tables: Mapping[str, Data] | None = None,
    **named: Data,
) -> Connection:
    """A connection with the tables that are given by keyword, or under any names in `tables`. They are read once.

    Each query gets so many `threads`, so much `memory` for each file and result, and `timeout` seconds. Memory is a
    number of bytes, or text such as `"2G"`. By default a query has all cores, most of the memory, and no limit of time.
    """
    connection = Connection(threads=threads, memory=memory, timeout=timeout)
    connection._add(by_name(tables, named), is_for_one_query=False)
    return connection


def _for_one_query(
    tables: Mapping[str, Data], threads: int | None, memory: int | str | None, timeout: float | None
) -> Connection:
    connection = Connection(threads=threads, memory=memory, timeout=timeout)
    connection._add(tables, is_for_one_query=True)
    return connection


def sql(
    text: str,
    /,
    parameters: Parameters = (),
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    timeout: float | None = None,
    tables: Mapping[str, Data] | None = None,
    **named: Data,
) -> Result:
    """As `Connection.sql`, on tables that are given by keyword: paths, or data of pandas, Polars, PyArrow or DuckDB.

    The limits and `tables` are those of `connect`, here and in `run`, `explain` and `regress`.
    """
    return _for_one_query(by_name(tables, named), threads, memory, timeout).sql(text, parameters)


def run(
    text: str,
    /,
    *,
    sort: bool = False,
    limit: int | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    timeout: float | None = None,
    tables: Mapping[str, Data] | None = None,
    **named: Data,
) -> Result:
    """As `Connection.run`, on tables that are given by keyword. Their names start with a capital letter."""
    return _for_one_query(by_name(tables, named), threads, memory, timeout).run(text, sort=sort, limit=limit)


def explain(
    text: str,
    /,
    parameters: Parameters = (),
    *,
    analyze: bool = False,
    threads: int | None = None,
    memory: int | str | None = None,
    timeout: float | None = None,
    tables: Mapping[str, Data] | None = None,
    **named: Data,
) -> Plan:
    """As `Connection.explain`, on tables that are given by keyword."""
    return _for_one_query(by_name(tables, named), threads, memory, timeout).explain(text, parameters, analyze=analyze)


def regress(
    text: str,
    /,
    target: str,
    parameters: Parameters = (),
    *,
    ridge: float = 0.0,
    categorical: Iterable[str] = (),
    threads: int | None = None,
    memory: int | str | None = None,
    timeout: float | None = None,
    tables: Mapping[str, Data] | None = None,
    **named: Data,
) -> LinearModel:
    """As `Connection.regress`, on tables that are given by keyword."""
    return _for_one_query(by_name(tables, named), threads, memory, timeout).regress(
        text, target, parameters, ridge=ridge, categorical=categorical
    )
