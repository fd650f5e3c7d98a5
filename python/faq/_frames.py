"""Data frames as Arrow streams. A library is imported only if the data comes from it."""

import re
import sys
import weakref
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

from faq import _native
from faq._errors import InputError
from faq._values import Exact

Table = TypeVar("Table")

# Keywords of other libraries, which would be taken for tables.
OPTIONS = {"params": "parameters", "args": "parameters", "alpha": "ridge", "n_jobs": "threads"}

# The position and the true type of each column that only holds a place. A query is refused if it reads one.
Foreign: TypeAlias = list[tuple[int, str]]

CONVERSION_ERRORS = (TypeError, ValueError, OverflowError, NotImplementedError)

# The types of Polars that Arrow's interface cannot carry, even within a list.
UNEXPORTED = re.compile(r"^(?!Enum).*\b(Object|U?Int128|Null)\b")

# A reader gives its rows only once, so they are kept for as long as it lives.
_READ: dict[int, _native.Rows] = {}


def _is(data: object, library: str, kind: str) -> bool:
    return library in sys.modules and isinstance(data, getattr(sys.modules[library], kind))


def _of_pandas(frame: Any) -> Any:
    if frame.columns.nlevels > 1:
        frame = frame.set_axis(["_".join(filter(None, map(str, levels))) for levels in frame.columns], axis="columns")
    # Left to itself, pandas makes a column of any index that is no range, named or not.
    named = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).reset_index(drop=True)
    for position, kind in enumerate(frame.dtypes):
        # The bins of `pandas.cut` are known by how they print.
        if _is(getattr(kind, "categories", None), "pandas", "IntervalIndex"):
            frame.isetitem(position, frame.iloc[:, position].cat.rename_categories(str))
    return frame


def _stream_of_pandas(frame: Any) -> tuple[object, Foreign]:
    try:
        return frame.__arrow_c_stream__(), []
    except CONVERSION_ERRORS:
        foreign = []
    for position, kind in enumerate(frame.dtypes):
        try:
            frame.iloc[:, [position]].__arrow_c_stream__()
        except CONVERSION_ERRORS:
            foreign.append((position, "object of mixed or unknown classes" if kind == "object" else str(kind)))
            frame.isetitem(position, False)
    return frame.__arrow_c_stream__(), foreign


def _stream_of_polars(frame: Any) -> tuple[object, Foreign]:
    polars, foreign = sys.modules["polars"], []
    for position, (name, kind) in enumerate(frame.schema.items()):
        column = frame[name]
        if str(kind) in ("Int128", "UInt128"):
            column = column.cast(polars.Decimal(38, 0), strict=False)
        # Polars exports its column of NULLs in a form that other readers refuse.
        is_null = kind == polars.Null
        if is_null or column.null_count() > frame[name].null_count() or UNEXPORTED.search(str(column.dtype)):
            foreign.append((position, "null" if is_null else str(kind)))
            column = polars.Series(name).extend_constant(None, len(frame)).cast(polars.Boolean)
        frame = frame.with_columns(column) if column.dtype != kind else frame
    return frame.__arrow_c_stream__(), foreign


def _has_null_rows(data: Any) -> bool:
    """One column of structs streams as a table, whose reader would show the values that its NULLs hide."""
    return _is(data, "pyarrow", "ChunkedArray") and data.type.num_fields > 0 and bool(data.null_count)


def _stream(name: str, data: Any) -> tuple[object, Foreign]:
    if _is(data, "pandas", "DataFrame"):
        return _stream_of_pandas(_of_pandas(data))
    if _is(data, "polars", "DataFrame"):
        return _stream_of_polars(data)
    if _is(data, "polars", "LazyFrame"):
        raise InputError(f"table {name} is a LazyFrame; call .collect() on it")
    if _is(data, "pandas", "Series") or _is(data, "polars", "Series"):
        raise InputError(f"table {name} is a Series; call .to_frame() on it")
    if not hasattr(data, "__arrow_c_stream__"):
        kinds = "a path, or data of pandas, Polars, PyArrow or DuckDB"
        option = OPTIONS.get(name)
        advice = f"the option is called `{option}`" if option else f"give {kinds}, such as pandas.DataFrame(…)"
        raise InputError(f"table {name} is of type {type(data).__name__}; {advice}")
    if _has_null_rows(data):
        raise InputError(f"table {name} has whole rows that are NULL; drop them, or give its fields as columns")
    return data.__arrow_c_stream__(), []


def read_rows(name: str, data: object, *, may_borrow: bool) -> _native.Rows:
    """The rows of a table. Of a pandas index, only the named levels are columns."""
    is_reader = hasattr(data, "read_next_batch") or hasattr(data, "__next__")
    if is_reader and (known := _READ.get(id(data))) is not None:
        return known
    try:
        capsule, foreign = _stream(name, data)
    except InputError:
        raise
    except CONVERSION_ERRORS as error:
        raise InputError(f"table {name} cannot be given as Arrow: {'; '.join(map(str, error.args))}") from error
    rows = _native.Engine.read_stream(name, capsule, foreign, may_borrow and not is_reader)
    if is_reader:
        with suppress(TypeError):
            weakref.finalize(data, _READ.pop, id(data), None)
            _READ[id(data)] = rows
    return rows


def plain_value(value: Any) -> object:
    """A scalar of NumPy or pandas as one of the standard library."""
    if _is(value, "numpy", "datetime64"):
        value = value.astype("datetime64[us]")
    if _is(value, "numpy", "generic"):
        return value.item()
    return None if type(value).__name__ in ("NAType", "NaTType") else value


def parameter(value: Any) -> object:
    """The same, unless that would bend it."""
    if _is(value, "numpy", "float32") or _is(value, "numpy", "float16"):
        return Exact("float", int(value.astype("float32").view("uint32")))
    if getattr(value, "dtype", None) in ("datetime64[ns]", "timedelta64[ns]") and value.item() is not None:
        return Exact("timestamp" if value.dtype.kind == "M" else "duration", value.item())
    return plain_value(value)


def by_name(tables: Mapping[str, Table] | None, named: Mapping[str, Table]) -> dict[str, Table]:
    """The tables of a mapping, and those that were given by keyword."""
    if tables is None:
        return dict(named)
    if not isinstance(tables, Mapping) or not all(isinstance(name, str) for name in tables):
        raise InputError("tables is a dict from names to tables, as in tables={'order lines': frame}")
    if twice := sorted(tables.keys() & named.keys()):
        raise InputError(f"the table {twice[0]!r} is given both in tables and by keyword")
    return {**tables, **named}
