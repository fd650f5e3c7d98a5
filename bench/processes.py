"""From file to answer. faq is a whole process, with the plain query.

DuckDB gets a new connection in this process, which spares it the start of one, and reads the same files. Its time is
that of its quickest way: plain or staged, and with each table read once or left in its file.
"""

import re
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import graphs
import staged
import workloads
from engines import Faq, Peer, Run, best_of, quoted
from patterns import PATTERNS
from report import Case

# DuckDB is stopped once it has taken so many times as long as faq.
DECIDED = 4


def from_files(like: Peer, tables: dict[str, str], queries: list[str], cutoff: float) -> Run:
    runs = []
    for kind, query in product(["TABLE", "VIEW"], queries):
        start = time.perf_counter()
        peer = like.afresh()
        run = peer.run(
            "".join(f'CREATE {kind} "{name}" AS FROM {rows}; ' for name, rows in tables.items()) + query, cutoff
        )
        runs.append(run if run.stopped else replace(run, seconds=time.perf_counter() - start))
        peer.connection.close()
    return min(runs, key=lambda run: (run.stopped is not None, run.seconds))


def race(
    faq: Faq, peer: Peer, sources: dict[str, Path], folders: list[Path], runs: int, scratch: Path
) -> Iterator[Case]:
    def both(arguments: list[str], tables: dict[str, str], *queries: str) -> tuple[Run, Run]:
        ours = best_of(runs, partial(faq.whole_process, *arguments))
        return ours, best_of(runs, partial(from_files, peer, tables, list(queries), DECIDED * ours.seconds))

    for name, source in sources.items():
        graphs.load(peer, source, scratch)
        peer.connection.execute(f"COPY E TO {quoted(edges := scratch / 'E.csv')}")
        for pattern in PATTERNS:
            arguments = ["run", "-e", pattern.program, f"--table=E={edges}"]
            queries = filter(None, [pattern.sql, staged.query(pattern.name, can_inline=True)])
            yield Case(name, pattern.name, *both(arguments, {"E": quoted(edges)}, *queries))
    for folder in folders:
        for path in sorted(folder.glob("*.sql")):
            sql = path.read_text()
            named = {name: file for name, file in graphs.find(folder).items() if re.search(rf"(?i)\b{name}\b", sql)}
            tables = {name: workloads.rows_of(file, from_all=False) for name, file in named.items()}
            yield Case(folder.name, path.stem, *both(["sql", sql, f"--dir={folder}"], tables, sql))
