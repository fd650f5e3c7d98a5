"""Between the native part's integers and the value classes of the standard library."""

import datetime
import numbers
from decimal import Decimal
from fractions import Fraction

from faq._errors import InputError

EPOCH = datetime.datetime(1970, 1, 1)
MICROSECOND = datetime.timedelta(microseconds=1)


def integer(digits: bytes) -> int:
    return int.from_bytes(digits, "little", signed=True)


def fraction(numerator: int, denominator: int, scale: int | None) -> Fraction | Decimal:
    if scale is None:
        return Fraction(numerator, denominator)
    # Arithmetic on a decimal would round it to the context's precision.
    sign, digits, _ = Decimal(numerator * 10**scale // denominator).as_tuple()
    return Decimal((sign, digits, -scale))


def timestamp(microseconds: int) -> datetime.datetime:
    try:
        return EPOCH + microseconds * MICROSECOND
    except OverflowError:
        raise InputError("a date lies outside Python's years 1 to 9999; cast it to text, or use to_arrow()") from None


def date(days: int) -> datetime.date:
    return timestamp(days * 86_400_000_000).date()


def parts(value: object) -> tuple[str, list[bytes]]:
    """The kind of a value, and the integers that it consists of. A time with a zone is taken in UTC."""
    if isinstance(value, numbers.Integral):
        kind, integers = "int", [int(value)]
    elif isinstance(value, Fraction) or (isinstance(value, Decimal) and value.is_finite()):
        kind, integers = "fraction", list(value.as_integer_ratio())
    elif isinstance(value, datetime.datetime):
        plain = value.replace(tzinfo=None) - (value.utcoffset() or datetime.timedelta())
        kind, integers = "timestamp", [(plain - EPOCH) // MICROSECOND]
    elif isinstance(value, datetime.date):
        kind, integers = "date", [(value - EPOCH.date()).days]
    else:
        kind, integers = f"`{type(value).__name__}`", []
    return kind, [own.to_bytes(own.bit_length() // 8 + 1, "little", signed=True) for own in integers]
