"""Between the native part's integers and the value classes of the standard library."""

import datetime
import numbers
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from importlib import import_module
from typing import Any
from zoneinfo import ZoneInfo

from faq._errors import InputError

EPOCH = datetime.datetime(1970, 1, 1)
MICROSECOND = datetime.timedelta(microseconds=1)
ZERO = datetime.timedelta()
DAY = 86_400 * 10**9
ADVICE = "cast it to text, or use to_arrow()"


@dataclass(frozen=True)
class Exact:
    """A parameter that no class of the standard library holds: nanoseconds, or the bits of a 32-bit float."""

    kind: str
    integer: int


def integer(digits: bytes) -> int:
    return int.from_bytes(digits, "little", signed=True)


def fraction(numerator: int, denominator: int, scale: int | None) -> Fraction | Decimal:
    if scale is None:
        return Fraction(numerator, denominator)
    # Arithmetic on a decimal would round it to the context's precision.
    sign, digits, _ = Decimal(numerator * 10**scale // denominator).as_tuple()
    return Decimal((sign, digits, -scale))


def _in_pandas(kind: str, nanoseconds: int, **options: object) -> Any:
    """The standard library stops at microseconds."""
    try:
        return getattr(import_module("pandas"), kind)(nanoseconds, unit="ns", **options)
    except (ImportError, OverflowError, ValueError):
        raise InputError(f"a time has nanoseconds, which Python's own classes lack; {ADVICE}") from None


@cache
def _zone(name: str) -> datetime.tzinfo:
    if name == "UTC":
        return datetime.UTC
    try:
        return datetime.timezone(datetime.time.fromisoformat(f"00:00{name}").utcoffset() or ZERO)
    except ValueError:
        pass
    try:
        return ZoneInfo(name)
    except LookupError:
        raise InputError(f"Python does not know the time zone {name}; install the package tzdata") from None


def timestamp(nanoseconds: int, zone: str | None = None) -> Any:
    try:
        plain = EPOCH + nanoseconds // 1000 * MICROSECOND
        found = plain if zone is None else plain.replace(tzinfo=datetime.UTC).astimezone(_zone(zone))
    except OverflowError:
        raise InputError(f"a date lies outside Python's years 1 to 9999; {ADVICE}") from None
    return _in_pandas("Timestamp", nanoseconds, tz=found.tzinfo) if nanoseconds % 1000 else found


def date(days: int) -> Any:
    return timestamp(days * DAY).date()


def time(nanoseconds: int) -> Any:
    if nanoseconds % 1000 or nanoseconds == DAY:
        raise InputError(f"a time of day has nanoseconds or is 24:00, which Python's `time` cannot hold; {ADVICE}")
    return timestamp(nanoseconds).time()


def duration(nanoseconds: int) -> Any:
    try:
        return _in_pandas("Timedelta", nanoseconds) if nanoseconds % 1000 else nanoseconds // 1000 * MICROSECOND
    except OverflowError:
        raise InputError(f"a duration is too long for Python's `timedelta`; {ADVICE}") from None


def _nanoseconds(length: datetime.timedelta) -> int:
    """Those of pandas' subclass count too."""
    microseconds = (length.days * 86_400 + length.seconds) * 10**6 + length.microseconds
    return microseconds * 1000 + int(getattr(length, "nanoseconds", 0))


def _since_midnight(clock: datetime.time | datetime.datetime) -> int:
    seconds = (clock.hour * 60 + clock.minute) * 60 + clock.second
    return (seconds * 10**6 + clock.microsecond) * 1000 + int(getattr(clock, "nanosecond", 0))


def _zone_name(moment: datetime.datetime) -> str:
    """Its name in the IANA database, which `zoneinfo` and `pytz` know, or else its offset."""
    return str(getattr(moment.tzinfo, "key", None) or getattr(moment.tzinfo, "zone", None) or moment.strftime("%z"))


def parts(value: object) -> tuple[str, list[bytes], str | None]:
    """The kind of a value, the integers that it consists of, and its time zone."""
    zone = None
    if isinstance(value, numbers.Integral):
        kind, integers = "int", [int(value)]
    elif isinstance(value, Fraction) or (isinstance(value, Decimal) and value.is_finite()):
        kind, integers = "fraction", list(value.as_integer_ratio())
    elif isinstance(value, datetime.datetime):
        local, offset = (value.date() - EPOCH.date()).days * DAY + _since_midnight(value), value.utcoffset()
        kind, integers = "timestamp", [local - _nanoseconds(offset or ZERO)]
        zone = None if offset is None else _zone_name(value)
    elif isinstance(value, datetime.date):
        kind, integers = "date", [(value - EPOCH.date()).days]
    elif isinstance(value, datetime.time) and value.tzinfo is None:
        kind, integers = "time", [_since_midnight(value)]
    elif isinstance(value, datetime.timedelta):
        kind, integers = "duration", [_nanoseconds(value)]
    elif isinstance(value, Exact):
        kind, integers = value.kind, [value.integer]
    else:
        kind, integers = f"`{type(value).__name__}`", []
    return kind, [whole.to_bytes(whole.bit_length() // 8 + 1, "little", signed=True) for whole in integers], zone
