"""Queries on the DataFrames of Apache Spark, for tables that outgrow one machine. It needs `faq-engine[spark]`.

faq plans the shuffles and computes each of their cells. Spark moves the rows, schedules the tasks and retries them.
"""

from collections.abc import Mapping as _Mapping

from faq import _native
from faq._frames import by_name as _by_name

try:
    from pyspark.sql import DataFrame
except ImportError as error:
    raise ImportError("faq.spark needs PySpark 4.1 or later; install faq-engine with the extra [spark]") from error

from faq.spark._driver import Driver as _Driver

__all__ = ["explain", "run", "sql"]

_Tables = _Mapping[str, DataFrame]


def sql(
    text: str, /, *, cells: int | None = None, wide: bool = False, tables: _Tables | None = None, **named: DataFrame
) -> DataFrame:
    """The rows of a query, before which the text may create views. The call reads the tables once, for statistics.

    Each shuffle has up to so many `cells`, or more if they would be too full. The default is the cluster's number of
    cores. Integers come as `long`, and fail if they do not fit; with `wide` they come as `decimal(38, 0)`.
    """
    return _Driver(text, True, _by_name(tables, named), cells).result(wide)


def run(
    text: str, /, *, cells: int | None = None, wide: bool = False, tables: _Tables | None = None, **named: DataFrame
) -> DataFrame:
    """As `sql`, for the last output of a program. The names of its tables start with a capital letter."""
    return _Driver(text, False, _by_name(tables, named), cells).result(wide)


def explain(text: str, /, *, cells: int | None = None, tables: _Tables | None = None, **named: DataFrame) -> str:
    """The shuffles of SQL or a program, with their grids and their estimated rows. The wording may change."""
    return _Driver(text, _native.is_sql(text), _by_name(tables, named), cells).tasks.job.text().rstrip("\n")
