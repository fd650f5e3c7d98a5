"""Expressions in faq's SQL, each with the rule that says whether its host would give the same value.

faq's integers never overflow, while a host's fail or wrap. So arithmetic is taken only if the greatest magnitudes of
its operands show that it stays within the host's type. That is checked once the columns are at hand.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from faq._guest.report import DeclinedError

EXACT = {"integer", "decimal"}
NUMBERS = EXACT | {"double"}
CALENDAR = {"date", "timestamp"}
# Magnitudes are floats, and so are rounded.
MARGIN = 1 + 1e-9


@dataclass(frozen=True)
class Type:
    kind: str
    # The following are for exact numbers. The host holds digits below the limit; a literal has none of its own.
    limit: float = 0
    scale: int = 0
    magnitude: Callable[[], float] = lambda: 0
    is_signed: bool = True
    is_ordered: bool = True


BOOLEAN, DOUBLE, NULL = Type("boolean"), Type("double"), Type("null")


@dataclass(frozen=True)
class Term:
    sql: str
    rule: Callable[..., Type]
    operands: tuple["Term", ...] = ()

    @cached_property
    def type(self) -> Type:
        return self.rule(*(operand.type for operand in self.operands))


def term(form: str, rule: Callable[..., Type], *operands: Term) -> Term:
    """`form` has `{}` for each operand."""
    return Term(form.format(*(operand.sql for operand in operands)), rule, operands)


def constant(sql: str, kind: Type) -> Term:
    return Term(sql, lambda: kind)


def integer(number: int) -> Term:
    return constant(f"({number:d})", Type("integer", magnitude=lambda: abs(number)))


def text(value: str) -> Term:
    return constant("'" + value.replace("'", "''") + "'", Type("text"))


def measured(kind: Type, extremes: Callable[[], list[Any]]) -> Type:
    """The type of a column, whose least and greatest value are looked for when they are first needed."""
    return replace(kind, magnitude=lru_cache(lambda: max(abs(float(value or 0)) for value in extremes())))


def require(holds: bool, what: str, *types: Type) -> None:
    if not holds:
        raise DeclinedError(f"faq does not take {what} of {' and '.join(each.kind for each in types)}")


def common(*types: Type) -> Type:
    """The type of a choice among some values."""
    known = [each for each in types if each.kind != "null"] or [NULL]
    kinds = {each.kind for each in known}
    require(len(kinds) == 1 or kinds <= NUMBERS or kinds <= CALENDAR, "a mix", *known)
    if not kinds <= EXACT:
        return next((each for each in known if each.kind in ("double", "timestamp")), known[0])
    return Type(
        "decimal" if "decimal" in kinds else "integer",
        max(each.limit for each in known),
        max(each.scale for each in known),
        lambda: max(each.magnitude() for each in known),
        all(each.is_signed for each in known),
    )


def ordered(*types: Type) -> Type:
    require(all(each.is_ordered for each in types), "the order", *types)
    return common(*types)


def equality(*types: Type) -> Type:
    common(*types)
    return BOOLEAN


def comparison(*types: Type) -> Type:
    ordered(*types)
    return BOOLEAN


def logical(*types: Type) -> Type:
    require(all(each.kind in ("boolean", "null") for each in types), "the truth", *types)
    return BOOLEAN


def predicate(*_: Type) -> Type:
    return BOOLEAN


def real(*types: Type) -> Type:
    require(all(each.kind in NUMBERS for each in types), "a real function", *types)
    return DOUBLE


def within(result: Type, magnitude: float) -> Type:
    """An exact number of this magnitude, which must fit. Literals alone have 32 bits."""
    if magnitude * 10**result.scale * MARGIN >= (result.limit or 2**31):
        raise DeclinedError("its arithmetic could overflow")
    return replace(result, magnitude=lambda: magnitude)


def _number(*types: Type) -> Type:
    result = common(*types)
    require(result.kind in NUMBERS and result.is_signed, "arithmetic", *types)
    return result


def additive(*types: Type) -> Type:
    """A sum, a difference, a negation or an absolute value."""
    result = _number(*types)
    return within(result, sum(each.magnitude() for each in types)) if result.kind in EXACT else result


def product(left: Type, right: Type) -> Type:
    result = replace(_number(left, right), scale=left.scale + right.scale)
    return within(result, left.magnitude() * right.magnitude()) if result.kind in EXACT else DOUBLE


def quotient(left: Type, right: Type) -> Type:
    """faq rounds that of two decimals once, and a host twice."""
    require({left.kind, right.kind} <= {"integer", "double"}, "a quotient", left, right)
    return DOUBLE
