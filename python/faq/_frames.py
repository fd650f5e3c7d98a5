"""Data frames as Arrow streams. A library is imported only if the data comes from it."""

import sys
from collections.abc import Mapping
from typing import Any, TypeVar

from faq._errors import InputError

Table = TypeVar("Table")

# Keywords of other libraries, which would be taken for tables.
OPTIONS = {"params": "parameters", "args": "parameters", "alpha": "ridge", "n_jobs": "threads"}


def _is(data: object, library: str, kind: str) -> bool:
    return library in sys.modules and isinstance(data, getattr(sys.modules[library], kind))


def _with_plain_columns(name: str, data: Any) -> Any:
    if _is(data, "pandas", "DataFrame"):
        if data.columns.nlevels > 1:
            data = data.set_axis(["_".join(filter(None, map(str, own))) for own in data.columns], axis="columns")
        # Left to itself, pandas makes a column of any index that is no range, named or not.
        named = [level for level in data.index.names if level is not None and level not in data.columns]
        return (data.reset_index(named) if named else data).reset_index(drop=True)
    if _is(data, "polars", "DataFrame"):
        polars = sys.modules["polars"]
        for column, kind in data.schema.items():
            if str(kind) in ("Int128", "UInt128", "Object"):
                raise InputError(f"table {name}: column `{column}` is of type {kind}; drop it, or cast it")
        return data.cast({polars.Null: polars.Int64})
    if _is(data, "polars", "LazyFrame"):
        raise InputError(f"table {name} is a LazyFrame; call .collect() on it")
    if _is(data, "pandas", "Series") or _is(data, "polars", "Series"):
        raise InputError(f"table {name} is a Series; call .to_frame() on it")
    return data


def _has_null_rows(data: Any) -> bool:
    """One column of structs streams as a table, whose reader would show the values that its NULLs hide."""
    return _is(data, "pyarrow", "ChunkedArray") and data.type.num_fields > 0 and bool(data.null_count)


def arrow_stream(name: str, data: object) -> object:
    """A capsule with the rows of a table. Of a pandas index, only the named levels are columns."""
    plain = _with_plain_columns(name, data)
    if not hasattr(plain, "__arrow_c_stream__"):
        kinds = "a path, or data of pandas, Polars, PyArrow or DuckDB"
        option = OPTIONS.get(name)
        advice = f"the option is called `{option}`" if option else f"give {kinds}, such as pandas.DataFrame(…)"
        raise InputError(f"table {name} is of type {type(data).__name__}; {advice}")
    if _has_null_rows(plain):
        raise InputError(f"table {name} has whole rows that are NULL; drop them, or give its fields as columns")
    try:
        return plain.__arrow_c_stream__()
    except (TypeError, ValueError, OverflowError, NotImplementedError) as error:
        problem = "; ".join(map(str, error.args))
        raise InputError(
            f"table {name} cannot be given as Arrow: {problem}; give each column one type, as by .astype(str)"
        ) from error


def plain_value(value: Any) -> object:
    """A scalar of NumPy or pandas as one of the standard library."""
    if _is(value, "numpy", "datetime64"):
        value = value.astype("datetime64[us]")
    if _is(value, "numpy", "generic"):
        return value.item()
    return None if type(value).__name__ in ("NAType", "NaTType") else value


def by_name(tables: Mapping[str, Table] | None, named: Mapping[str, Table]) -> dict[str, Table]:
    """The tables of a mapping, and those that were given by keyword."""
    if tables is None:
        return dict(named)
    if not isinstance(tables, Mapping) or not all(isinstance(name, str) for name in tables):
        raise InputError("tables is a dict from names to tables, as in tables={'order lines': frame}")
    if twice := sorted(tables.keys() & named.keys()):
        raise InputError(f"the table {twice[0]!r} is given both in tables and by keyword")
    return {**tables, **named}
