"""Compares the rows of two results, in any order. Floats need agree only to nine digits, and all else exactly."""

import csv
import io
import math
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal


def cell(value: object) -> str:
    """A value of DuckDB's as faq writes it."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case Decimal():
            return f"{value:f}"
        case datetime():
            return str(value).rstrip("0") if value.microsecond else str(value)
        case str():
            return '"' + value.replace('"', '""') + '"'
        case _:
            return str(value)


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    return "\n".join(",".join(map(cell, row)) for row in rows)


def as_float(text: str) -> float | None:
    try:
        return None if text.lstrip("-").isdigit() else float(text)
    except ValueError:
        return None


def same_cell(left: str, right: str) -> bool:
    first, second = as_float(left), as_float(right)
    if first is None or second is None:
        return left == right
    # Only a float prints so many digits that rounding can show in them.
    return (
        first == second
        or (math.isnan(first) and math.isnan(second))
        or (max(len(left), len(right)) > 12 and math.isclose(first, second, rel_tol=1e-13))
        or (max(len(left), len(right)) > 16 and math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-9))
    )


def parse(text: str) -> list[list[str]]:
    rows = [row or [""] for row in csv.reader(io.StringIO(text + "\n"))]
    return sorted(
        rows, key=lambda row: [own if (real := as_float(own)) is None else f"{round(real, 7) + 0.0:.7g}" for own in row]
    )


def agree(left: str, right: str) -> bool:
    first, second = parse(left), parse(right)
    return len(first) == len(second) and all(
        len(own) == len(other) and all(map(same_cell, own, other)) for own, other in zip(first, second, strict=True)
    )
