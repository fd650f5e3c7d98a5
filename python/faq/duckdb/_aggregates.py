"""The aggregates of DuckDB that faq takes, and the types on which both give the same."""

from collections.abc import Callable
from dataclasses import replace

from faq._guest import terms
from faq._guest.terms import BOOLEAN, DOUBLE, EXACT, Type

_OF_REALS = """
    avg mean var_pop var_samp variance stddev stddev_pop stddev_samp covar_pop covar_samp corr product regr_avgx
    regr_avgy regr_sxx regr_sxy regr_syy regr_slope regr_intercept regr_r2
"""
_INTERPOLATED = {"median", "quantile_cont"}
_CHOSEN = {"quantile", "quantile_disc", "mode", "arg_min", "arg_max", "argmin", "argmax", "min_by", "max_by"}
# Without an order of their own these show the order of DuckDB's rows, on which a program may rely.
IN_ORDER = {"first", "last", "string_agg", "listagg", "group_concat"}
AGGREGATES = {"count_star", "count", "count_if", "countif", "regr_count", "sum", "min", "max", "bool_and", "bool_or"}
AGGREGATES |= {*_OF_REALS.split(), *_INTERPOLATED, *_CHOSEN, *IN_ORDER}


def rule_for(name: str, most_rows: Callable[[], float]) -> Callable[..., Type]:
    """`most_rows` bounds the rows of the join."""

    def rule(*types: Type) -> Type:
        if name.startswith("count"):
            limit = 2.0**63 if name in ("count", "count_star") else 1e38
            return Type("integer", limit, magnitude=most_rows)
        if name == "regr_count":
            return terms.real(*types) and Type("integer", 2.0**32, magnitude=most_rows)
        if name in _CHOSEN or name in ("first", "last"):
            value, *_ = map(terms.ordered, types)
            return value
        if name in IN_ORDER:
            terms.require(all(each.kind == "text" for each in types), name, *types)
            return types[0]
        if name in _INTERPOLATED:
            terms.require(types[0].kind in ("integer", "double"), name, types[0])
        if name in ("min", "max"):
            return terms.ordered(*types)
        if name in ("bool_and", "bool_or"):
            return terms.logical(*types) and BOOLEAN
        if name == "sum" and types[0].kind in EXACT:
            return replace(types[0], limit=1e38, is_signed=True, magnitude=lambda: types[0].magnitude() * most_rows())
        return terms.real(*(DOUBLE if each.kind == "FLOAT" else each for each in types))

    return rule
