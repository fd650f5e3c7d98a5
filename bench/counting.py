"""Model counts, beside Ganak. It has no reader in Python, so the files are parsed here, and that is not timed."""

import gzip
import json
import multiprocessing
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path

import pyganak

from engines import BenchError, Faq, Run, best_of
from report import Case

# Ganak takes its weights as floats, and gives a weighted count as one.
TOLERANCE = Fraction(1, 10**9)
LEAST_FLOAT = Fraction(1, 10**300)


@dataclass
class Formula:
    variables: int = 0
    clauses: list[list[int]] = field(default_factory=list)
    weights: dict[int, float] = field(default_factory=dict)
    shown: set[int] | None = None


def read(path: Path) -> Formula:
    text = (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode("latin-1")
    formula, clause, is_cachet = Formula(), [], False
    for words in map(str.split, text.splitlines()):
        match words:
            case ["%", *_]:
                break
            case ["p", "cnf", variables, *_]:
                formula.variables = int(variables)
            case ["c", "p", "weight", literal, weight, *_]:
                formula.weights[int(literal)] = float(Fraction(weight))
            case ["c", "p", "show", *shown] | ["c", "ind", *shown]:
                formula.shown = (formula.shown or set()) | set(map(int, shown)) - {0}
            case ["w", variable, weight, *_]:
                is_cachet, share = True, float(weight)
                formula.weights[int(variable)], formula.weights[-int(variable)] = (
                    (1, 1) if share == -1 else (share, 1 - share)
                )
            case [first, *_] if not first.startswith("c"):
                for literal in words:
                    if int(literal):
                        clause.append(int(literal))
                    else:
                        formula.clauses.append(clause)
                        clause = []
    for known, own in list(formula.weights.items()):
        formula.weights.setdefault(-known, 1 - own)
    if is_cachet:
        formula.weights = dict.fromkeys(range(-formula.variables, formula.variables + 1), 0.5) | formula.weights
    counted = formula.shown if formula.shown is not None else range(1, formula.variables + 1)
    formula.weights = {known: own for known, own in formula.weights.items() if abs(known) in counted}
    return formula


def count(path: Path, runs: int) -> Run:
    formula = read(path)

    def once() -> Run:
        counter = pyganak.WeightedCounter() if formula.weights else pyganak.Counter()
        counter.new_vars(formula.variables)
        counter.add_clauses(formula.clauses)
        for literal, weight in formula.weights.items():
            counter.set_lit_weight(literal, weight)
        if formula.shown is not None:
            counter.set_sampling_set(sorted(formula.shown))
        start = time.perf_counter()
        answer = counter.count()
        return Run(time.perf_counter() - start, str(answer))

    return best_of(runs, once, agree)


def agree(left: str, right: str) -> bool:
    if left.isdigit() and right.isdigit():
        return left == right
    first, second = (Fraction(Decimal(text)) for text in (left, right))
    return abs(first - second) <= TOLERANCE * abs(first) + LEAST_FLOAT


def count_with_faq(path: Path, faq: Faq, cutoff: float) -> Run:
    try:
        run = faq.command("count", str(path), "--format=json", f"--timeout={cutoff}")
    except BenchError as error:
        if "beyond reach" not in str(error) and "out of time" not in str(error):
            raise
        return Run(cutoff, stopped="cut off")
    return replace(run, answer=json.loads(run.answer)["count"])


def race(folder: Path, faq: Faq, runs: int, cutoff: float) -> Iterator[Case]:
    for path in sorted([*folder.glob("*.cnf"), *folder.glob("*.cnf.gz")]):
        ours = best_of(runs, partial(count_with_faq, path, faq, cutoff), str.__eq__)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            try:
                # The process takes a while to start and to read.
                theirs = pool.apply_async(count, (path, runs)).get(cutoff + 3)
            except multiprocessing.TimeoutError:
                theirs = Run(cutoff)
        if theirs.seconds >= cutoff:
            theirs = Run(cutoff, stopped="cut off")
        if not ours.stopped and not theirs.stopped and not agree(ours.answer, theirs.answer):
            raise BenchError(f"{path.name}: faq counts {ours.answer}, but Ganak {theirs.answer}")
        formula = read(path)
        kind = "p" * (formula.shown is not None) + "w" * bool(formula.weights) + "mc"
        yield Case(path.name.split(".cnf")[0], f"{kind}, {formula.variables} variables", ours, theirs)


def print_summary(cases: list[Case]) -> None:
    ours, theirs = (
        sum(not case.faq.stopped for case in cases),
        sum(not (case.peer and case.peer.stopped) for case in cases),
    )
    print(f"- Of {len(cases)}, faq solves **{ours}** and Ganak **{theirs}**.")
    if largest := max(cases, key=lambda case: case.faq.peak_bytes, default=None):
        print(f"- faq's peak memory: **{largest.faq.peak_bytes / 1e6:.0f} MB**, {largest.subject}.")
