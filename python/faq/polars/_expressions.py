"""Polars' expressions in faq's SQL, with Polars' meaning. A time is the integer that Polars stores."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars

from faq._guest import terms
from faq._guest.report import DeclinedError
from faq._guest.terms import Term, Type, require, term
from faq.polars._plan import Step, is_dynamic

COMPARISONS: dict[str, tuple[str, Callable[..., Type]]] = {
    "Operator.Eq": ("=", terms.equality),
    "Operator.NotEq": ("<>", terms.equality),
    "Operator.EqValidity": ("IS NOT DISTINCT FROM", terms.equality),
    "Operator.NotEqValidity": ("IS DISTINCT FROM", terms.equality),
    "Operator.Lt": ("<", terms.comparison),
    "Operator.LtEq": ("<=", terms.comparison),
    "Operator.Gt": (">", terms.comparison),
    "Operator.GtEq": (">=", terms.comparison),
}
_LOGIC = {"And": "AND", "LogicalAnd": "AND", "Or": "OR", "LogicalOr": "OR"}
_TEXT = {"StartsWith": "starts_with", "EndsWith": "ends_with"}
_BITS = {"Int8": 8, "Int16": 16, "Int32": 32, "Int64": 64}
_KINDS = {"Float64": "double", "Float32": "FLOAT", "Boolean": "boolean", "String": "text", "Categorical": "text"}
TRUE = terms.constant("true", terms.BOOLEAN)


def type_of(dtype: Any) -> Type:
    name = dtype.base_type().__name__
    if bits := _BITS.get(name.removeprefix("U")):
        return Type("integer", 2.0 ** (bits - 1), is_signed=name in _BITS)
    if name in ("Date", "Datetime", "Duration", "Time", "Enum"):
        # Only the same unit, zone or categories compare as their integers do.
        return Type(str(dtype), 2.0**63)
    if name == "Decimal":
        return Type("decimal", 1e38, dtype.scale, is_signed=False)
    if name == "Null":
        return terms.NULL
    if name not in _KINDS:
        raise DeclinedError(f"faq does not take values of type {dtype}")
    return Type(_KINDS[name])


def stored(column: polars.Expr, dtype: Any) -> polars.Expr:
    """A column as faq gets it."""
    if dtype == polars.Categorical:
        return column.cast(polars.String)
    return column.to_physical() if dtype.is_temporal() or dtype == polars.Enum else column


def _listed(operands: Sequence[object]) -> str:
    return ", ".join("{}" for _ in operands)


def _arithmetic(dtype: Any, rule: Callable[..., Type]) -> Callable[..., Type]:
    """Polars computes in the type of the result, and an integer that leaves it wraps."""

    def checked(*types: Type) -> Type:
        result = type_of(dtype)
        if dtype.is_temporal():
            unit = f"time_unit='{getattr(dtype, 'time_unit', None)}'"
            require(rule is terms.additive and all(unit in each.kind for each in types), "arithmetic", *types)
            return terms.within(result, sum(each.magnitude() for each in types))
        require(result.kind in ("integer", "double") and result.is_signed, "arithmetic", *types)
        return rule(
            *(replace(each, limit=result.limit, is_signed=True) if each.kind == "integer" else each for each in types)
        )

    return checked


def _choice(*types: Type) -> Type:
    result = terms.common(*types)
    return replace(result, magnitude=lambda: max(each.magnitude() for each in types))


@dataclass(frozen=True)
class Expressions:
    """Those on the rows of a step, whose columns are these terms."""

    step: Step
    columns: dict[str, Term]
    most_rows: Callable[[], float]
    """A bound on those rows."""

    def condition(self, number: int) -> Term:
        return term("{}", terms.logical, self.value(number))

    def value(self, number: int) -> Term:
        """A value of each row."""
        expression = self.step.expression(number)
        if type(expression).__name__ == "Column":
            return self.columns[expression.name]
        return self.combined(number, self.value)

    def aggregated(self, number: int) -> Term:
        """A value of each group."""
        expression = self.step.expression(number)
        match type(expression).__name__:
            case "Len":
                return self._count("count(*)")
            case "Agg":
                return self._aggregate(expression.name, expression.options, expression.arguments[0])
            case "Function" if (name := str(expression.function_data[0])) in (
                "BooleanFunction.Any",
                "BooleanFunction.All",
            ):
                return self._aggregate(name, expression.function_data[1], expression.input[0])
            case "Column":
                raise DeclinedError("it makes lists of its groups")
        return self.combined(number, self.aggregated)

    def _count(self, form: str, *operands: Term) -> Term:
        return term(form, lambda *_: Type("integer", 2.0**32, magnitude=self.most_rows), *operands)

    def _aggregate(self, name: str, option: Any, number: int) -> Term:
        argument, where = self.step.expression(number), TRUE
        if type(argument).__name__ == "Filter":
            number, where = argument.input, self.condition(argument.by)
        if not any(type(part).__name__ == "Column" for part in self.step.parts(number)):
            raise DeclinedError("it aggregates a constant")
        value, dtype = self.value(number), self.step.dtype(number)
        kept = "" if where is TRUE else " FILTER (WHERE {1})"

        def total(kind: Type) -> Type:
            require(kind.kind in terms.NUMBERS or dtype == polars.Duration, "the sum", kind)
            return replace(kind, magnitude=lambda: kind.magnitude() * self.most_rows())

        def measure(form: str, rule: Callable[[Type], Type]) -> Term:
            return term(form.replace("@", kept), lambda kind, _: rule(kind), value, where)

        match name, dtype == polars.Boolean:
            case "count", _:
                return self._count(f"count({'*' if option else '{0}'}){kept}", value, where)
            case "n_unique", _:
                return self._count(
                    "(count(DISTINCT {0})@ + (count(*)@ > count({0})@)::INT)".replace("@", kept), value, where
                )
            case "sum", True:
                return self._count("count(*) FILTER (WHERE {} AND {})", value, where)
            case "sum", False:
                return measure("coalesce(sum({0})@, 0)", total)
            case "mean", is_truth:
                return measure(
                    f"avg({{0}}{'::INT' * is_truth})@", lambda kind: terms.DOUBLE if is_truth else _real(kind)
                )
            case "max", _ if dtype.is_float() and not option:
                # NaN is the greatest to faq, and Polars skips it unless there is nothing else.
                return measure("coalesce(max({0}) FILTER (WHERE {1} AND NOT isnan({0})), max({0})@)", terms.ordered)
            case "min" | "max", _ if not option:
                return measure(f"{name}({{0}})@", terms.ordered)
            case "var" | "std", False if option in (0, 1):
                return measure(f"{'var' if name == 'var' else 'stddev'}_{'samp' if option else 'pop'}({{0}})@", _real)
            case "BooleanFunction.Any" | "BooleanFunction.All", True if option:
                form = "coalesce(bool_or({0})@, false)" if name.endswith("Any") else "coalesce(bool_and({0})@, true)"
                return measure(form, terms.logical)
        raise DeclinedError(f"faq does not take the aggregate {name}")

    def combined(self, number: int, operand: Callable[[int], Term]) -> Term:
        expression, dtype = self.step.expression(number), self.step.dtype(number)
        kind = type(expression).__name__
        if kind == "Literal":
            return _literal(expression.value, expression.dtype)
        if is_dynamic(self.step, number):
            return TRUE
        found = None
        if kind == "Function" and str(expression.function_data[0]) == "BooleanFunction.IsIn":
            found = self._membership(expression, operand)
        elif kind in ("BinaryExpr", "Ternary", "Cast", "Function"):
            operands = list(map(operand, self.step.operands(number)))
            match kind:
                case "BinaryExpr":
                    divisor = getattr(self.step.expression(expression.right), "value", None)
                    found = _binary(str(expression.op), operands, dtype, divisor)
                case "Ternary":
                    found = term(
                        "CASE WHEN {} THEN {} ELSE {} END",
                        lambda truth, *arms: terms.logical(truth) and _choice(*arms),
                        *operands,
                    )
                case "Cast":
                    found = _cast(operands[0], self.step.dtype(expression.expr), dtype)
                case _:
                    found = _function(expression.function_data, operands, dtype)
        if found is None:
            name = getattr(expression, "function_data", [getattr(expression, "op", kind)])[0]
            raise DeclinedError(f"faq does not take {name}")
        return found

    def _membership(self, call: Any, operand: Callable[[int], Term]) -> Term | None:
        members = self.step.expression(call.input[1])
        values = getattr(members, "value", None)
        if call.function_data[1] or not isinstance(values, list) or not values or None in values:
            return None
        listed = [_literal(value, members.dtype.inner) for value in values]
        return term(f"({{}} IN ({_listed(listed)}))", terms.equality, operand(call.input[0]), *listed)


def _real(kind: Type) -> Type:
    require(kind.kind in ("integer", "double"), "a mean or a variance", kind)
    return terms.DOUBLE


def _literal(value: Any, dtype: Any) -> Term:
    kind = type_of(dtype)
    if value is None:
        return terms.constant("NULL", terms.NULL)
    if isinstance(value, bool):
        return terms.constant(str(value).lower(), terms.BOOLEAN)
    if dtype.is_temporal() and not isinstance(value, int):
        value = polars.Series([value], dtype=dtype).to_physical().item()
    if isinstance(value, int) and dtype != polars.Decimal and kind.limit:
        return terms.constant(f"({value:d})", replace(kind, magnitude=lambda: abs(value)))
    if isinstance(value, float | int) and kind.kind == "double":
        return terms.constant(f"({value:.17e})" if math.isfinite(value) else f"'{value}'::DOUBLE", kind)
    if isinstance(value, str) and kind.kind == "text":
        return terms.text(value)
    raise DeclinedError(f"faq does not take this constant of type {dtype}")


def _binary(operator: str, operands: list[Term], dtype: Any, divisor: Any) -> Term | None:
    if operator in COMPARISONS:
        sign, rule = COMPARISONS[operator]
        return term(f"({{}} {sign} {{}})", rule, *operands)
    match operator.removeprefix("Operator."):
        case name if name in _LOGIC:
            return term(f"({{}} {_LOGIC[name]} {{}})", terms.logical, *operands)
        case "Plus" | "Minus" as name:
            return term(f"({{}} {'+' if name == 'Plus' else '-'} {{}})", _arithmetic(dtype, terms.additive), *operands)
        case "Multiply":
            return term("({} * {})", _arithmetic(dtype, terms.product), *operands)
        case "TrueDivide" | "Divide" if dtype == polars.Float64:
            return term("({} / {})", terms.quotient, *operands)
        # Polars rounds down, and SQL towards 0.
        case "Modulus" | "FloorDivide" as name if dtype.is_integer() and type(divisor) is int and divisor > 0:
            rest = "(({0} % {1} + {1}) % {1})"
            return term(
                rest if name == "Modulus" else f"(({{0}} - {rest}) // {{1}})", _arithmetic(dtype, _choice), *operands
            )
    return None


def _cast(value: Term, source: Any, target: Any) -> Term | None:
    wanted = type_of(target)
    if source == target or source == polars.Null:
        return value
    if wanted.kind == "double" and (source.is_integer() or source == polars.Boolean):
        return term("{}::DOUBLE", lambda _: wanted, value)
    if wanted.kind == "integer" and source == polars.Boolean:
        return term("{}::INT", lambda _: terms.within(wanted, 1), value)
    if wanted.kind == "integer" and source.is_integer() and (wanted.is_signed or source.is_unsigned_integer()):
        return term("{}", lambda kind: terms.within(wanted, kind.magnitude()), value)
    return None


def _function(data: tuple[Any, ...], operands: list[Term], dtype: Any) -> Term | None:
    match str(data[0]).rpartition(".")[2]:
        case "abs":
            return term("abs({})", _arithmetic(dtype, terms.additive), *operands)
        case "negate":
            return term("(- {})", _arithmetic(dtype, terms.additive), *operands)
        case "fill_null" | "coalesce":
            return term(f"coalesce({_listed(operands)})", _choice, *operands)
        case "min_horizontal" | "max_horizontal" as name if not dtype.is_float():
            return term(f"{'least' if name.startswith('min') else 'greatest'}({_listed(operands)})", _choice, *operands)
        case "pow" if dtype == polars.Float64:
            return term("pow({}, {})", terms.real, *operands)
        case "sqrt" if dtype == polars.Float64:
            return term("sqrt({})", terms.real, *operands)
        case "Not":
            return term("(NOT {})", terms.logical, *operands)
        case "IsNull" | "IsNotNull" as name:
            return term(f"({{}} IS {'NOT ' * (name == 'IsNotNull')}NULL)", terms.predicate, *operands)
        case "IsBetween":
            low, high = ("<=" if data[1] in ("both", end) else "<" for end in ("left", "right"))
            return term(f"({{1}} {low} {{0}} AND {{0}} {high} {{2}})", terms.comparison, *operands)
        case "StartsWith" | "EndsWith" as name:
            return term(f"{_TEXT[name]}({{}}, {{}})", terms.equality, *operands)
        case "Contains" if str(data[0]).startswith("StringFunction") and data[1]:
            return term("contains({}, {})", terms.equality, *operands)
    return None
