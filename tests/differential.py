"""Runs seeded random queries on faq and on DuckDB, and exits with 1 if any answers differ.

DuckDB has faults too. So where the two differ it is asked again without its optimiser, and either answer will do.
"""

import argparse
import subprocess
import sys
from collections import Counter
from pathlib import Path

import duckdb
from queries import Generator
from recursive_queries import RecursiveGenerator

sys.path.append(str(Path(__file__).parent.parent / "bench"))
from analytic_queries import AnalyticGenerator

import answers
from pair_queries import PairGenerator

# A seed makes some tables, and so many queries on them.
QUERIES = 10


def ask(connection, query):
    """DuckDB's rows, or None if it cannot run the query."""
    try:
        return connection.execute(query).fetchall()
    except duckdb.Error:
        return None


def says_something(rows):
    return any(cell is not None and cell != 0 for row in rows for cell in row)


def ask_faq(command, tables, queries):
    """The lines of each answer, or the error. One process runs them all, unless it fails."""
    script = tables + "".join(f" {query}; SELECT 1 AS the_end WHERE false;" for query in queries)
    ours = subprocess.run(command, input=script, capture_output=True, text=True)
    if ours.returncode == 0:
        return [part.lstrip("\n").splitlines()[1:] for part in ours.stdout.split("\nthe_end\n")[:-1]]
    if len(queries) == 1:
        return [f"status {ours.returncode}: {ours.stderr}"]
    alone = [ask_faq(command, tables, [query])[0] for query in queries]
    return alone if any(isinstance(own, str) for own in alone) else [f"only together: {ours.stderr}"] * len(queries)


def agrees(rows, lines):
    is_comparable = isinstance(lines, list) and rows is not None and len(rows) == len(lines)
    return is_comparable and answers.agree(answers.as_csv(rows), "\n".join(lines))


def verdicts(binary, connection, seed, generator):
    tables = generator.statements()
    connection.execute("".join(f"DROP TABLE IF EXISTS {name};" for name in generator.tables) + tables)
    asked = [(query, ask(connection, query)) for query in (generator.question() for _ in range(QUERIES))]
    asked = [(query, rows) for query, rows in asked if rows is not None]
    yield from ["refused by DuckDB"] * (QUERIES - len(asked))

    command = [binary, "sql", "-f", "-", "--format", "csv", "--threads", str(1 + seed % 2), "--timeout", "60"]
    for (query, expected), lines in zip(asked, ask_faq(command, tables, [query for query, _ in asked]), strict=True):
        if agrees(expected, lines):
            yield "agreed" if says_something(expected) else "agreed on no rows, zeros or NULLs"
            continue
        unoptimised = ask(connection, f"PRAGMA disable_optimizer; {query}")
        connection.execute("PRAGMA enable_optimizer")
        if agrees(unoptimised, lines):
            yield "agreed without DuckDB's optimiser"
        else:
            print(
                f"-- seed {seed}\n{tables[:8000]}\n{query};\n-- DuckDB: {expected[:20]}\n-- faq: {str(lines)[:800]}\n"
            )
            yield "differed"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--seed", type=int, default=0, help="the first")
    parser.add_argument("--count", type=int, default=2000, help=f"of queries, {QUERIES} for each seed")
    parser.add_argument("--pairs", type=int, metavar="ROWS", help="conditions across tables of so many rows")
    parser.add_argument("--analytic", type=int, metavar="ROWS", help="windows, quantiles and lists on so many rows")
    parser.add_argument("--recursive", type=int, metavar="ROWS", help="WITH RECURSIVE on graphs of so many edges")
    arguments = parser.parse_args()
    kinds = {PairGenerator: arguments.pairs, AnalyticGenerator: arguments.analytic}
    kind, rows = max((kinds | {RecursiveGenerator: arguments.recursive}).items(), key=lambda item: item[1] or 0)
    found = Counter()
    with duckdb.connect(config={"threads": 1}) as connection:
        for seed in range(arguments.seed, arguments.seed + arguments.count // QUERIES):
            found.update(verdicts(arguments.binary, connection, seed, kind(seed, rows) if rows else Generator(seed)))
    print(", ".join(f"{count} {name}" for name, count in found.most_common()))
    # A good part of the queries must have an answer that says something.
    sys.exit(found["differed"] > 0 or 4 * found["agreed"] < arguments.count)


if __name__ == "__main__":
    main()
