"""How time and memory grow with the tables, on programs whose join is at least quadratic."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from engines import Faq, Peer, Run, best_of, quoted

POINTS = 400_000
GROWTH = 10

# Each table's declaration, and its rows as SQL over the points `p`. The centre is 0.
STAR = "SELECT 0 AS a, p AS b, p % 7 - 2 AS w FROM P UNION ALL SELECT p, 0, p % 5 - 1 FROM P"
TABLES = {
    "Star": ("(a, b)", STAR),
    "Cost": ("(a, b) -> w", STAR),
    "Band": (
        "(a, b) -> w",
        "SELECT p AS a, (p + d) % (SELECT max(p) FROM P) + 1 AS b, d + 1 AS w FROM P, range(3) t(d)",
    ),
    "Member": ("(a, b)", "SELECT p AS a, 0 AS b FROM P"),
    "Same": ("(a, b)", "SELECT p AS a, p AS b FROM P"),
    "Choice": ("(a, b, c)", "SELECT p AS a, b, c FROM P, range(2) s(b), range(3) t(c) WHERE c <= p % 3"),
}


@dataclass(frozen=True)
class Program:
    name: str
    rules: str
    flags: tuple[str, ...] = ()

    @property
    def tables(self) -> list[str]:
        return [name for name in TABLES if f"{name}(" in self.rules]

    @property
    def text(self) -> str:
        return "".join(f"table {name}{TABLES[name][0]}; " for name in self.tables) + self.rules


WEDGE = "Star(x, y) and Star(y, z)"
PROGRAMS = [
    Program("triangles", "L(x, y) = Star(x, y) or x = 0 and y = 0; count x, y, z: L(x, y) and L(y, z) and L(x, z)"),
    Program(
        "six hops", "count s, t, u, v, x, y, z: Star(s, t) and Star(t, u) and Star(u, v) and Star(v, x) and " + WEDGE
    ),
    Program("sparse product", "Square(x, z) = sum y: Band(x, y) * Band(y, z); max x, z: Square(x, z)"),
    Program("masked product", "M(x, z) = sum y: Member(x, y) * Member(z, y) where Same(x, z); count x, z: M(x, z)"),
    Program("count of exists", f"count v: exists x, y, z: Star(v, x) and {WEDGE}"),
    Program("sum, max, sum", "sum x, y: max u, v: sum g: Member(x, g) * Member(y, g) * Same(x, u) * Same(y, v)"),
    Program(
        "max, prod, sum, max",
        "max x, y: prod s in 0..1: sum u: max g, v: Member(x, g) * Member(y, g) * Choice(x, s, u) * Choice(y, s, v)",
    ),
    Program("count of forall", "count x, y: forall s in 0..1: exists u, v: Choice(x, s, u) and Choice(y, s, v)"),
    Program("computed key", "count x, y, z: Member(x, y) and Star(y, z) and z = x + y + 1"),
    Program("not equal", f"count x, y, z, v: {WEDGE} and Star(z, v) and x != z"),
    Program("less than", f"count x, y, z: {WEDGE} and x < z"),
    Program("negation", f"count x, y, z: {WEDGE} and not Same(x, z)"),
    Program("min-plus", "min u, v, x, y, z: Cost(u, v) + Cost(v, x) + Cost(x, y) + Cost(y, z)"),
    Program("signed max", "max u, v, x, y, z: Cost(u, v) * Cost(v, x) * Cost(x, y) * Cost(y, z)"),
    Program("avg", "avg x, y, z: Cost(x, y) * Cost(y, z)"),
    Program("unique", f"count x: Member(x, 0) and not (unique y, z: {WEDGE})"),
    Program("polynomial", f"sum x, y, z: (x - z) * (x - z) where {WEDGE}"),
    Program("argmax", f"Far(x, y, z) = argmax x, y, z: x + z where {WEDGE}; sum x, y, z: x + y + z where Far(x, y, z)"),
    Program("composition", "Square(x, z) = sum y: Cost(x, y) * Cost(y, z); sum x, z: Square(x, z)"),
    Program(
        "dangling rows", "One(v, x, y, z) = Member(v, x) and Star(x, y) and Same(y, z) and Same(z, 7) and Same(v, 9)"
    ),
    Program("first rows", "Trio(x, y, z, g) = Member(x, g) and Member(y, g) and Member(z, g)", ("--limit", "5")),
]


def write_tables(peer: Peer, points: int, folder: Path) -> dict[str, Path]:
    paths = {name: folder / f"{name}-{points}.csv" for name in TABLES}
    for name, (_, rows) in TABLES.items():
        query = f"WITH P(p) AS (FROM range(1, {points} + 1)) {rows}"
        peer.connection.execute(f"COPY ({query}) TO {quoted(paths[name])} (HEADER)")
    return paths


def measure(faq: Faq, program: Program, paths: dict[str, Path], runs: int) -> Run:
    tables = {name: paths[name] for name in program.tables}
    return best_of(runs, partial(faq.run, program.text, tables, ("plan_s", "execute_s"), program.flags))


def report(faq: Faq, peer: Peer, runs: int, scratch: Path) -> None:
    sizes = [write_tables(peer, points, scratch) for points in (POINTS, GROWTH * POINTS)]
    print(f"\n## Scaling\n\nFrom {POINTS:,} points to {GROWTH} times as many.\n")
    print("| program | small, ms | large, ms | time grows | small, MB | large, MB | memory grows |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for program in PROGRAMS:
        small, large = (measure(faq, program, paths, runs) for paths in sizes)
        time = f"{small.seconds * 1e3:.0f} | {large.seconds * 1e3:.0f} | {large.seconds / small.seconds:.1f}"
        memory = (
            f"{small.peak_bytes / 1e6:.0f} | {large.peak_bytes / 1e6:.0f} | {large.peak_bytes / small.peak_bytes:.1f}"
        )
        print(f"| {program.name} | {time} | {memory} |", flush=True)
