"""The exceptions and warnings of faq."""

import sys
import warnings


class Error(Exception):
    """Any error of faq. Its message says what is wrong, where, and what to do."""


class InputError(Error, ValueError):
    """The query, a table, a file or an argument is at fault."""

    # The word of the query that names nothing which could stand in its place.
    _unresolved_name: str | None = None
    # The same, if it was looked up as a table.
    _unknown_table: str | None = None


class LimitError(Error):
    """A limit of time, memory or size was reached."""


class InternalError(Error):
    """faq itself is at fault. The interpreter is unharmed."""


class DataWarning(UserWarning):
    """Something in the data did not stop the work, but may surprise: rows left out, or a guess about a file."""


def warn(message: str) -> None:
    """Warns at the caller's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, DataWarning, stacklevel=level)
