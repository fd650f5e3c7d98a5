"""The functions of several tables' values that faq takes, each with the types for which it has DuckDB's meaning."""

from collections.abc import Callable
from dataclasses import replace

from faq._guest import terms
from faq._guest.terms import CALENDAR, DOUBLE, EXACT, Type, require, within
from faq.duckdb._inputs import type_of

Rule = Callable[..., Type]

COMPARISONS: dict[str, tuple[str, Rule]] = {
    "COMPARE_EQUAL": ("=", terms.equality),
    "COMPARE_NOTEQUAL": ("<>", terms.equality),
    "COMPARE_DISTINCT_FROM": ("IS DISTINCT FROM", terms.equality),
    "COMPARE_NOT_DISTINCT_FROM": ("IS NOT DISTINCT FROM", terms.equality),
    "COMPARE_LESSTHAN": ("<", terms.comparison),
    "COMPARE_LESSTHANOREQUALTO": ("<=", terms.comparison),
    "COMPARE_GREATERTHAN": (">", terms.comparison),
    "COMPARE_GREATERTHANOREQUALTO": (">=", terms.comparison),
}
# The days between any two dates are fewer than this.
_DAYS = Type("integer", 2.0**63, magnitude=lambda: 2.0**32)


def _difference(*types: Type) -> Type:
    match [each.kind for each in types]:
        case ["date", "date"]:
            return _DAYS
        case ["timestamp", "timestamp"]:
            return Type("interval")
    return terms.additive(*types)


def _whole(left: Type, right: Type) -> Type:
    require(left.kind == right.kind == "integer" and left.is_signed and right.is_signed, "// or %", left, right)
    return within(terms.common(left, right), left.magnitude())


def _rounded(value: Type) -> Type:
    require(value.kind == "double", "rounding", value)
    return DOUBLE


def _sign(value: Type) -> Type:
    require(value.kind in EXACT, "the sign", value)
    return Type("integer", 2.0**7, magnitude=lambda: 1)


def _units_between(unit: Type, start: Type, end: Type) -> Type:
    require(unit.kind == "text" and {start.kind, end.kind} <= CALENDAR, "date_diff", start, end)
    return replace(_DAYS, magnitude=lambda: 2.0**62)


def _seconds(length: Type) -> Type:
    require(length.kind == "interval", "epoch", length)
    return DOUBLE


def _unless_equal(value: Type, other: Type) -> Type:
    terms.common(value, other)
    return value


OPERATORS: dict[str, Rule] = {"+": terms.additive, "-": _difference, "*": terms.product, "/": terms.quotient}
OPERATORS |= {"//": _whole, "%": _whole, "^": terms.real, "**": terms.real}
FUNCTIONS: dict[str, Rule] = {"abs": terms.additive, "least": terms.ordered, "greatest": terms.ordered, "sign": _sign}
FUNCTIONS |= {"date_diff": _units_between, "datediff": _units_between, "epoch": _seconds, "nullif": _unless_equal}
FUNCTIONS |= dict.fromkeys(("pow", "power", "sqrt", "exp"), terms.real) | dict.fromkeys(("floor", "ceil"), _rounded)


def cast(target: str) -> tuple[str, Rule]:
    """The type that faq casts to, and the rule. A whole number only has to fit."""
    wanted = type_of(target)

    def rule(value: Type) -> Type:
        if wanted.kind == "integer" and wanted.is_signed and value.kind in ("boolean", "integer"):
            return within(wanted, 1 if value.kind == "boolean" else value.magnitude())
        require(
            wanted.kind == value.kind == "boolean" or (wanted.kind == "double" and value.kind in terms.NUMBERS),
            f"a cast to {target}",
            value,
        )
        return wanted

    return target, rule
