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

sys.path.append(str(Path(__file__).parent.parent / "bench"))
import answers

# Most random queries have no rows. A seed draws up to so many, until one has; every fifth seed takes its first.
DRAWS = 8


def ask(connection, query):
    """DuckDB's rows, or None if it cannot run the query."""
    try:
        return connection.execute(query).fetchall()
    except duckdb.Error:
        return None


def says_something(rows):
    return any(cell is not None and cell != 0 for row in rows or [] for cell in row)


def verdict(binary, connection, seed):
    generator = Generator(seed)
    tables = generator.statements()
    connection.execute(f"PRAGMA enable_optimizer; {tables}")
    for _ in range(DRAWS if seed % 5 else 1):
        query = generator.question()
        expected = ask(connection, query)
        if says_something(expected):
            break
    if expected is None:
        return "refused by DuckDB"

    command = [binary, "sql", "-f", "-", "--format", "csv", "--threads", str(1 + seed % 2), "--timeout", "60"]
    ours = subprocess.run(command, input=f"{tables} {query}", capture_output=True, text=True)
    lines = ours.stdout.splitlines()[1:]

    def agrees(rows):
        is_comparable = ours.returncode == 0 and rows is not None and len(rows) == len(lines)
        return is_comparable and answers.agree(answers.as_csv(rows), "\n".join(lines))

    if agrees(expected):
        return "agreed" if says_something(expected) else "agreed on no rows, zeros or NULLs"
    if agrees(ask(connection, f"PRAGMA disable_optimizer; {query}")):
        return "agreed without DuckDB's optimiser"
    print(f"-- seed {seed}\n{tables}\n{query};\n-- DuckDB: {expected[:20]}")
    print(f"-- faq: {lines[:20]} {ours.stderr[:600]}\n", flush=True)
    return "differed"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--seed", type=int, default=0, help="the first")
    parser.add_argument("--count", type=int, default=2000)
    arguments = parser.parse_args()
    verdicts = Counter()
    for seed in range(arguments.seed, arguments.seed + arguments.count):
        with duckdb.connect(config={"threads": 1}) as connection:
            verdicts[verdict(arguments.binary, connection, seed)] += 1
    print(", ".join(f"{count} {name}" for name, count in verdicts.most_common()))
    # Most queries must have an answer that says something.
    sys.exit(verdicts["differed"] > 0 or 2 * verdicts["agreed"] < arguments.count)


if __name__ == "__main__":
    main()
