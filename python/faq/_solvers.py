"""Graphical models, formulas and hypergraphs."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from faq import _native
from faq._connection import check_limits
from faq._errors import InputError

Path: TypeAlias = str | os.PathLike[str]
Clauses: TypeAlias = Iterable[Iterable[int]]
Weight: TypeAlias = int | float | Fraction | Decimal


def _engine(timeout: float | None, encoding: str | None) -> _native.Engine:
    check_limits(timeout)
    return _native.Engine(0, None, timeout, encoding)


def infer(
    task: Literal["pr", "mar", "joint", "mpe", "mmap", "sample"],
    model: Path,
    /,
    *,
    evidence: Mapping[str, object] | None = None,
    query: Iterable[str] | None = None,
    samples: int = 1,
    seed: int = 0,
    encoding: str | None = None,
    timeout: float | None = None,
) -> dict[str, Any]:
    """Exact inference in a file of UAI, BIF, XMLBIF, Hugin or GeNIe, with the fields of `faq infer --format json`.

    `evidence` has the state of each variable that was observed. `query` names those of `mar`, `joint` or `mmap`.
    `encoding` is that of a file which is not UTF-8, here and in `count`, `sat` and `widths`.
    """
    if task not in ("pr", "mar", "joint", "mpe", "mmap", "sample"):
        raise InputError(f"{task!r} is no task; pr, mar, joint, mpe, mmap or sample comes first, and then the file")
    observed = [(str(name), str(state)) for name, state in (evidence or {}).items()]
    names = None if query is None else [query] if isinstance(query, str) else list(map(str, query))
    return dict(json.loads(_native.infer(_engine(timeout, encoding), task, model, observed, names, samples, seed)))


def widths(
    hypergraph: Path | Mapping[str, Iterable[object]], /, *, encoding: str | None = None, timeout: float | None = None
) -> dict[str, Any]:
    """The fields of `faq width --format json`, for a file or for the vertices of each named edge."""
    if isinstance(hypergraph, Mapping):
        edges = [(str(name), list(map(str, vertices))) for name, vertices in hypergraph.items()]
        return dict(json.loads(_native.widths(_engine(timeout, encoding), edges)))
    return dict(json.loads(_native.widths(_engine(timeout, encoding), hypergraph)))


@dataclass(frozen=True, kw_only=True)
class Count:
    """A model count. Each number is an `int` or a `Fraction` if it is exact, and otherwise a `Decimal` of 15 digits."""

    total: int | Fraction | Decimal
    satisfiable: bool
    """Whether there is a model. Weights can make the total 0 even so."""
    marginals: dict[int, int | Fraction | Decimal]
    """For each shown variable, the count of the models in which it is true, if that was asked for."""


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether a formula is true. As a condition it is that truth."""

    satisfiable: bool
    model: list[int] | None
    """The true literal of each variable. A formula with quantifiers has none."""

    def __bool__(self) -> bool:
        return self.satisfiable


def _formula(engine: _native.Engine, formula: Path | Clauses, variables: int | None) -> _native.Formula:
    if isinstance(formula, str | os.PathLike):
        if variables is not None:
            raise InputError("a file declares its own variables")
        return _native.Formula.read(engine, formula)
    clauses = [list(clause) for clause in formula]
    greatest = max((abs(literal) for clause in clauses for literal in clause), default=0)
    if not 0 <= max(greatest, variables or 0) < 2**31 or (variables or 0) < 0:
        raise InputError("a formula has from 0 to 2^31 - 1 variables")
    return _native.Formula(greatest if variables is None else variables, clauses)


def _exact(weight: Weight) -> Fraction:
    """A float stands for the decimal that it prints as."""
    try:
        return Fraction(str(weight)) if isinstance(weight, float) else Fraction(weight)
    except (ValueError, OverflowError, TypeError):
        raise InputError(f"a weight is a finite number, not {weight!r}") from None


def _amount(native: Fraction | str) -> int | Fraction | Decimal:
    if isinstance(native, str):
        return Decimal(native)
    return native.numerator if native.denominator == 1 else native


def count(
    formula: Path | Clauses,
    /,
    *,
    variables: int | None = None,
    weights: Mapping[int, Weight] | None = None,
    show: Iterable[int] | None = None,
    marginals: bool = False,
    exact: bool = False,
    encoding: str | None = None,
    timeout: float | None = None,
) -> Count:
    """Counts the models of a DIMACS file, or of clauses over so many `variables`, by default the greatest in them.

    `weights` has those of some literals; a lone weight from 0 to 1 leaves the rest to the opposite literal. Only the
    values of the variables to `show` are counted. With `exact`, a weighted count is never rounded.
    """
    engine = _engine(timeout, encoding)
    native = _formula(engine, formula, variables)
    given = {literal: _exact(weight) for literal, weight in (weights or {}).items()}
    for literal, weight in given.items():
        if -literal not in given and not 0 <= weight <= 1:
            raise InputError(f"the weight of {literal} is no probability, so give that of {-literal} too")
        other = given.get(-literal, 1 - weight)
        native.weigh(abs(literal), *((weight, other) if literal > 0 else (other, weight)))
    if show is not None:
        native.show(list(show))
    satisfiable, total, counts = _native.count(engine, native, marginals, exact)
    amounts = {variable: _amount(amount) for variable, amount in counts}
    return Count(total=_amount(total), satisfiable=satisfiable, marginals=amounts)


def sat(
    formula: Path | Clauses,
    /,
    *,
    variables: int | None = None,
    encoding: str | None = None,
    timeout: float | None = None,
) -> Verdict:
    """Decides a file of DIMACS or QDIMACS, or clauses as for `count`."""
    engine = _engine(timeout, encoding)
    satisfiable, model = _native.decide(engine, _formula(engine, formula, variables))
    return Verdict(satisfiable=satisfiable, model=model)
