"""The Python package: regression beside DuckDB with scikit-learn, and a call beside the command."""

import multiprocessing
import re
import subprocess
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import duckdb

from engines import BenchError, Faq, Run, best_of, quoted
from report import Case

TOLERANCE = 1e-6
QUERY = "SELECT spend, age, income, price, weight, rating FROM visits JOIN items USING (shop)"
SHOPS, VISITS, ITEMS = 1000, 300_000, 100_000
TRIANGLES = "count a, b, c: E(a, b) and E(b, c) and E(a, c)"
PAIRS = "SELECT count(*), sum(spend * price) FROM visits JOIN items USING (shop)"


def write_tables(folder: Path) -> dict[str, Path]:
    """Each visit to a shop meets each of its items: 30 million rows."""
    columns = {
        "visits": f"i % {SHOPS} shop, i % 71 age, 1e4 * random() income, age / 9 + shop % 7 + random() spend",
        "items": f"i % {SHOPS} shop, shop % 7 + 9 * random() price, random() weight, 5 * random() rating",
        "E": "(pow(random(), 2) * 1e5)::INT a, (pow(random(), 2) * 1e5)::INT b",
    }
    connection, paths = duckdb.connect(config={"threads": 1}), {name: folder / f"{name}.parquet" for name in columns}
    connection.sql("SELECT setseed(0)").fetchall()
    for (name, own), rows in zip(columns.items(), [VISITS, ITEMS, 2_000_000], strict=True):
        connection.sql(f"COPY (SELECT {own} FROM range({rows}) t(i)) TO {quoted(paths[name])}")
    return paths


def fit_with_faq(paths: dict[str, Path]) -> Callable[[], list[float]]:
    import faq

    def fit() -> list[float]:
        model = faq.regress(QUERY, "spend", visits=paths["visits"], items=paths["items"])
        return [model.intercept_, *model.coef_]

    return fit


def fit_with_peers(paths: dict[str, Path]) -> Callable[[], list[float]]:
    import numpy
    from sklearn.linear_model import LinearRegression

    def fit() -> list[float]:
        connection = duckdb.connect()
        connection.execute("SET enable_progress_bar = false")
        for name in ["visits", "items"]:
            connection.read_parquet(str(paths[name])).create_view(name)
        columns = connection.sql(QUERY).fetchnumpy()
        target = columns.pop("spend")
        features = numpy.column_stack([columns.pop(name) for name in list(columns)])
        model = LinearRegression(copy_X=False).fit(features, target)
        return [model.intercept_, *model.coef_]

    return fit


def agree(left: str, right: str) -> bool:
    return all(abs(float(a) - float(b)) <= TOLERANCE for a, b in zip(left.split(), right.split(), strict=True))


def measure(side: Callable[[dict[str, Path]], Callable[[], list[float]]], paths: dict[str, Path], runs: int) -> Run:
    """From files to coefficients, without the imports. The peak is that of the whole process."""
    fit = side(paths)

    def once() -> Run:
        start, found = time.perf_counter(), fit()
        seconds = time.perf_counter() - start
        # The peak that `getrusage` gives may be the parent's.
        [peak] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
        return Run(seconds, " ".join(map(str, found)), 1024 * int(peak))

    return best_of(runs, once, agree)


def race_regression(paths: dict[str, Path], runs: int) -> Iterator[Case]:
    sides = []
    for side in [fit_with_faq, fit_with_peers]:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            sides.append(pool.apply(measure, (side, paths, runs)))
    ours, theirs = sides
    if not agree(ours.answer, theirs.answer):
        raise BenchError(f"faq fits {ours.answer}, but scikit-learn {theirs.answer}")
    yield Case(
        "visits and items", f"{ours.peak_bytes / 1e6:.0f} MB beside {theirs.peak_bytes / 1e6:.0f} MB", ours, theirs
    )


def race_calls(paths: dict[str, Path], command: Faq, runs: int) -> Iterator[Case]:
    """Both from the files to the answer."""
    import faq

    def timed(call: Callable[[], object]) -> Run:
        start = time.perf_counter()
        call()
        return Run(time.perf_counter() - start)

    flags = [f"--table={name}={path}" for name, path in paths.items()]
    tables: dict[str, Any] = paths
    cases: list[tuple[str, Callable[[], faq.Result], list[str]]] = [
        ("triangles", partial(faq.run, TRIANGLES, E=paths["E"]), ["run", "-e", TRIANGLES, flags[2]]),
        ("a many-to-many sum", partial(faq.sql, PAIRS, **tables), ["sql", PAIRS, *flags]),
    ]
    for name, call, arguments in cases:
        process = partial(subprocess.run, [str(command.binary), *arguments], check=True, capture_output=True)
        yield Case(name, "Parquet files", best_of(runs, partial(timed, call)), best_of(runs, partial(timed, process)))
