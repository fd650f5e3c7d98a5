"""Exact aggregates over joins, without building the join.

>>> import faq
>>> faq.sql("SELECT count(*) FROM range(100000) a, range(100000) b").scalar()
10000000000

`sql` and `run` answer one query on the tables that they are given, and `connect` keeps tables for many.
Results, plans and models come from those calls: their constructors are not public.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from faq._connection import Connection, connect, explain, regress, run, sql
from faq._dbapi import (
    BINARY,
    DATETIME,
    NUMBER,
    ROWID,
    STRING,
    Binary,
    Cursor,
    Date,
    DateFromTicks,
    Time,
    TimeFromTicks,
    Timestamp,
    TimestampFromTicks,
    apilevel,
    paramstyle,
    threadsafety,
)
from faq._einsum import einsum
from faq._errors import (
    DatabaseError,
    DataError,
    DataWarning,
    Error,
    InputError,
    IntegrityError,
    InterfaceError,
    InternalError,
    LimitError,
    NotSupportedError,
    OperationalError,
    ProgrammingError,
    Warning,
)
from faq._native import VERSION as __version__  # noqa: N811
from faq._regression import LinearModel
from faq._result import Plan, Result
from faq._solvers import Count, Verdict, count, infer, sat, widths

__all__ = [
    "BINARY",
    "DATETIME",
    "NUMBER",
    "ROWID",
    "STRING",
    "Binary",
    "Connection",
    "Count",
    "Cursor",
    "DataError",
    "DataWarning",
    "DatabaseError",
    "Date",
    "DateFromTicks",
    "Error",
    "InputError",
    "IntegrityError",
    "InterfaceError",
    "InternalError",
    "LimitError",
    "LinearModel",
    "NotSupportedError",
    "OperationalError",
    "Plan",
    "ProgrammingError",
    "Result",
    "Time",
    "TimeFromTicks",
    "Timestamp",
    "TimestampFromTicks",
    "Verdict",
    "Warning",
    "__version__",
    "apilevel",
    "connect",
    "count",
    "einsum",
    "explain",
    "infer",
    "paramstyle",
    "regress",
    "run",
    "sat",
    "sql",
    "threadsafety",
    "widths",
]

# Tracebacks and pickles name each class as a program does.
for _exported in map(globals().get, __all__):
    if isinstance(_exported, type) and _exported.__module__.startswith("faq."):
        _exported.__module__ = __name__


def __getattr__(name: str) -> _ModuleType:
    """`faq.duckdb` and `faq.polars` load their hosts, so they wait until they are used."""
    if name not in ("duckdb", "polars"):
        raise AttributeError(f"module 'faq' has no attribute {name!r}")
    return _import_module(f"faq.{name}")
