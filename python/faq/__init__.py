"""Exact aggregates over joins, without building the join.

>>> import faq
>>> faq.sql("SELECT count(*) FROM range(100000) a, range(100000) b").scalar()
10000000000

`sql` and `run` answer one query on the tables that they are given, and `connect` keeps tables for many.
Results, plans and models come from those calls: their constructors are not public.
"""

from faq._connection import Connection, connect, explain, regress, run, sql
from faq._einsum import einsum
from faq._errors import DataWarning, Error, InputError, InternalError, LimitError
from faq._native import VERSION as __version__  # noqa: N811
from faq._regression import LinearModel
from faq._result import Plan, Result
from faq._solvers import Count, Verdict, count, infer, sat, widths

__all__ = [
    "Connection",
    "Count",
    "DataWarning",
    "Error",
    "InputError",
    "InternalError",
    "LimitError",
    "LinearModel",
    "Plan",
    "Result",
    "Verdict",
    "__version__",
    "connect",
    "count",
    "einsum",
    "explain",
    "infer",
    "regress",
    "run",
    "sat",
    "sql",
    "widths",
]

# Tracebacks and pickles name each class as a program does.
for _exported in map(globals().get, __all__):
    if isinstance(_exported, type):
        _exported.__module__ = __name__
