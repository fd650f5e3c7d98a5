"""The exceptions and warnings of faq."""

import builtins
import sys
import warnings


class Error(Exception):
    """Any error of faq. Its message says what is wrong, where, and what to do."""


class Warning(builtins.Warning):
    """The base of faq's warnings, as DB-API names it."""


class InterfaceError(Error):
    """A connection or a cursor is used in a way that it does not allow, as after it was closed."""


class DatabaseError(Error):
    """The base of the errors that the engine gives."""


class ProgrammingError(DatabaseError):
    """DB-API's name for an error in a query. Each is an `InputError`."""


class DataError(DatabaseError):
    """DB-API's name for an error in a value. Each is an `InputError`."""


class IntegrityError(DatabaseError):
    """DB-API's name for a broken constraint. Each is an `InputError`."""


class OperationalError(DatabaseError):
    """DB-API's name for a `LimitError`."""


class NotSupportedError(DatabaseError):
    """faq lacks this part of DB-API."""


class InputError(ProgrammingError, DataError, IntegrityError, ValueError):
    """The query, a table, a file or an argument is at fault."""

    # The word of the query that names nothing which could stand in its place.
    _unresolved_name: str | None = None
    # The same, if it was looked up as a table.
    _unknown_table: str | None = None


class LimitError(OperationalError):
    """A limit of time, memory or size was reached."""


class InternalError(DatabaseError):
    """faq itself is at fault. The interpreter is unharmed."""


class DataWarning(Warning, UserWarning):
    """Something in the data did not stop the work, but may surprise: rows left out, or a guess about a file."""


def warn(message: str) -> None:
    """Warns at the caller's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, DataWarning, stacklevel=level)
