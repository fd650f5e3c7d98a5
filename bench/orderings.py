"""Times every ordering of each query that has few variables, against the one that the planner chooses.

Each ordering runs once, and is stopped when it has taken longer than the planner's. The few that were quickest then
take turns with the planner's, so that no lucky run counts.
"""

import json
import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import graphs
from conditions import in_turns
from engines import BenchError, Faq, Peer, Run, TooSlowError
from patterns import FURTHER, PATTERNS

MOST_VARIABLES = 4
FINALISTS = 2
GOOD_ENOUGH = 1.5


@dataclass(frozen=True)
class Query:
    name: str
    # `run` or `sql`.
    command: str
    text: str
    flags: tuple[str, ...]

    def run(self, faq: Faq) -> Run:
        return faq.command(self.command, "-e", self.text, "--format", "csv", *self.flags)

    def variables(self, faq: Faq) -> int:
        """Those of its largest join."""
        plan = faq.command("explain", "--analyze", "-e", self.text, "--format", "json", *self.flags).answer
        return max(map(len, orderings_in(json.loads(plan))), default=0)


def orderings_in(plan: object) -> Iterator[list[str]]:
    if isinstance(plan, dict):
        yield plan.get("ordering") or []
    for part in plan.values() if isinstance(plan, dict) else plan if isinstance(plan, list) else []:
        yield from orderings_in(part)


def queries(peer: Peer, sources: dict[str, Path], workloads: list[Path], scratch: Path) -> Iterator[Query]:
    for name, source in sources.items():
        tables = {"E": graphs.load(peer, source, scratch), "W": graphs.weigh(peer, scratch)}
        for pattern in PATTERNS + [own for own in FURTHER if own.tables == ["W"]]:
            flags = tuple(f"--table={table}={tables[table]}" for table in pattern.tables)
            yield Query(f"{name}, {pattern.name}", "run", pattern.program, flags)
    for folder in workloads:
        for path in sorted(folder.glob("*.sql")):
            yield Query(path.stem, "sql", path.read_text(), (f"--dir={folder}",))


def regret(faq: Faq, query: Query, variables: int, runs: int) -> float:
    """The planner's time over the least of all."""
    start = time.perf_counter()
    chosen = query.run(faq)
    limit, tried = 1.2 * (time.perf_counter() - start), {}
    for ordering in range(math.factorial(variables)):
        with suppress(TooSlowError):
            tried[ordering] = query.run(replace(faq, ordering=ordering, limit=limit))
    if any(run.answer != chosen.answer for run in tried.values()):
        raise BenchError(f"the answer of {query.name} depends on the ordering")
    finalists = sorted(tried, key=lambda ordering: tried[ordering].seconds)[:FINALISTS]
    sides: list[Callable[[], Run]] = [partial(query.run, replace(faq, ordering=own)) for own in (None, *finalists)]
    times = in_turns(runs, sides)
    return times[0] / min(times)


def study(faq: Faq, among: Iterator[Query], runs: int) -> None:
    print("\n## Orderings\n\n| query | variables | time against the best ordering |\n|---|--:|--:|")
    regrets = []
    for query in among:
        if 2 <= (variables := query.variables(faq)) <= MOST_VARIABLES:
            regrets.append(regret(faq, query, variables, runs))
            print(f"| {query.name} | {variables} | {regrets[-1]:.2f} |", flush=True)
    good = sum(own <= GOOD_ENOUGH for own in regrets)
    print(f"\n- Within {GOOD_ENOUGH} times of the best: **{good} of {len(regrets)}**.")
    print(f"- Geometric mean: {geometric_mean(regrets):.2f}. Worst: {max(regrets):.2f}.")
