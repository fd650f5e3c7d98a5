"""Seeded random SQL with conditions across tables: orders, bands, `OR`, piecewise values, outer joins and top rows.

The tables have skewed keys, ties, NULLs, NaN, and empty and reversed intervals. Every query has one right answer.
"""

import random
from collections.abc import Callable

COLUMNS = {
    "id": "BIGINT",
    "k": "BIGINT",
    "m": "BIGINT",
    "x": "BIGINT",
    "y": "BIGINT",
    "s": "BIGINT",
    "e": "BIGINT",
    "d": "DECIMAL(9,2)",
    "r": "DOUBLE",
    "q": "DOUBLE",
    "g": "VARCHAR",
    "t": "DATE",
    "u": "TIMESTAMP",
}
# `A` and `B` stand for two tables, `<` for any order, `#` for a constant, and `x` for any column of integers.
ORDERS = """
    A.x < B.x; A.x < B.x; A.id < B.id; A.id < B.id; A.d < B.d; A.q < B.q; A.g < B.g; A.t < B.t; A.u < B.u; A.d < B.x;
    A.x + B.x < #; A.x - B.x < #; A.x < # - B.x; 2 * (A.x - B.x) + B.m < A.m; A.x + B.x = #; A.d + B.d < #;
    abs(A.x - B.x) < #; A.x - B.x BETWEEN 0 AND #; B.x BETWEEN A.x AND A.x + #; abs(A.x - B.x) = 1;
    A.q - B.q < 0.3e0; abs(A.q - B.q) < 0.2e0; A.q + B.q < 0.7e0; A.q + B.q = 0.5e0; (A.x - B.x) / 3 < 1;
    B.u BETWEEN A.u AND A.u + INTERVAL 2 DAY; A.u - B.u < INTERVAL 30 HOUR; A.t - B.t < 2; (A.x - B.x) // 3 < 1;
    A.s < B.e AND B.s < A.e; A.x BETWEEN B.s AND B.e; A.s <= B.s AND B.e <= A.e; A.x < B.x AND A.y < B.y;
    least(A.e, B.e) - greatest(A.s, B.s) < 1; (A.m, A.x) < (B.m, B.x); coalesce(A.x, B.x) < B.y;
    sqrt(pow(A.x - B.x, 2) + pow(A.y - B.y, 2)) < #; (A.x - B.x) * (A.x - B.x) + (A.y - B.y) * (A.y - B.y) < #;
    abs(A.x - B.x) + abs(A.y - B.y) < #; pow(A.q - B.q, 2) + pow(A.r - B.r, 2) < B.r; (A.x * B.x) % 3 = 1;
    A.x * B.x < #; A.r * B.q < 0.5e0; B.x / A.x < 1.5; abs(A.r - B.r) / A.r < 0.5; (A.x - B.x) * A.y < #;
    greatest(abs(A.x - B.x), abs(A.y - B.y)) < #; least(A.x - B.x, B.y) < A.y; B.q BETWEEN A.q - 0.2e0 AND A.q + 0.1e0
"""
EQUALITIES = """
    A.k = B.k; A.k = B.k; A.m = B.m; A.g = B.g; A.x = B.x; A.id <> B.id; A.k <> B.k; A.g <> B.g; A.q = B.q;
    A.k IS NOT DISTINCT FROM B.k; coalesce(A.g = B.g, false); A.t = B.t
"""
LOCAL = "A.m = 1; B.m < 1; A.x IS NULL; B.x < #; B.g < 'g3'"
# Sums of these are exact in any order. `?` stands for a condition.
VALUES = """
    B.x; B.x; A.x; B.d; B.r; A.x * B.x; A.x + B.x; A.d - B.d; A.r - B.r; A.r * B.x; abs(A.x - B.x); abs(A.r - B.r);
    least(A.x, B.x); greatest(A.r, B.r); least(A.e, B.e) - greatest(A.s, B.s); coalesce(B.x, A.x); coalesce(B.x, 0);
    CASE WHEN ? THEN A.x ELSE B.x END; CASE WHEN ? THEN 1.0 WHEN ? THEN 0.5 ELSE 0 END; (?)::INT; (?)::INT + (?)::INT;
    (A.x - B.x) * (A.y - B.y); (A.x * B.x) % 5; (A.x + B.x) / 4; CASE WHEN ? THEN B.r END;
    CASE WHEN B.m <> 0 THEN A.x // B.m END
"""
AGGREGATES = """
    count(*); count(*); count(B.id); count(@); sum(@); sum(@); sum(@); min(@); max(@); avg(@); count_if(?);
    min(B.g); max(B.u); max(B.q); min(A.q - B.q); bool_or(?); count(DISTINCT B.k); count(DISTINCT A.id);
    count(DISTINCT B.id); sum(DISTINCT B.x); count(DISTINCT B.g); var_pop(B.x); covar_pop(A.x + B.x, B.x)
"""
KEYS = "A.m; A.k; A.id; A.id; B.m; A.g; ?; (?)::INT + (?)::INT; A.x; (A.x - B.x) // (# + 1); A.m + B.m"
SORT_KEYS = "B.x; B.u; B.g; A.x + B.x; A.x - B.x; A.r + B.r; abs(A.x - B.x); A.x; B.q; least(A.x, B.x); abs(A.r - B.r)"


class PairGenerator:
    def __init__(self, seed: int, rows: int) -> None:
        self.random = random.Random(seed)
        self.most_rows = rows
        self.span = self.random.choice([4, 10, max(rows, 4), 50 * rows])
        self.tables = ["t0", "t1"]

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def below(self, end: int, skew: int = 1) -> int:
        return int(end * self.random.random() ** skew)

    def rows(self, name: str) -> str:
        nulls, odd = self.random.choice([0, 0, 0.1, 0.3]), self.random.choice([0, 0, 0.02, 0.2])
        keys, rows = self.random.choice([2, 5, self.most_rows // 3 + 1]), []
        for number in range(self.random.choice([self.most_rows] * 3 + [self.below(self.most_rows)])):
            start, odd_real = self.below(self.span), self.random.choice(["'nan'", "'inf'", "'-inf'", "1e17"])
            row = [
                *(self.below(keys, 3), self.below(3), self.below(self.span), self.below(self.span, 2) - 1),
                *(start, start - 1 + self.below(self.span, 2), self.below(4 * self.span) / 4, self.below(40) / 4 - 2),
                f"{odd_real}::DOUBLE" if self.chance(odd) else f"{self.below(2 * self.span) - 5}e-1",
                f"'g{self.below(self.span, 2)}'",
                f"'2024-01-{10 + self.below(9)}'",
                f"'2024-03-{10 + self.below(9)} {10 + self.below(9)}:00:00'",
            ]
            rows.append(f"({number}, {', '.join('NULL' if self.chance(nulls) else str(cell) for cell in row)})")
        script = f"CREATE TABLE {name} ({', '.join(f'{column} {kind}' for column, kind in COLUMNS.items())});"
        return f"{script} INSERT INTO {name} VALUES {', '.join(rows)};" if rows else script

    def statements(self) -> str:
        """Those that make the tables."""
        return " ".join(self.rows(name) for name in self.tables)

    def fill(self, forms: str, first: str, second: str) -> str:
        """One of some forms, on two tables."""
        text = self.random.choice(forms.split(";")).strip()
        column = self.random.choice("xxy")
        text = text if ".y" in text else text.replace(".x", f".{column}")
        parts: dict[str, Callable[[], str]] = {
            " < ": lambda: f" {self.random.choice(['<', '<', '<=', '<=', '>', '>='])} ",
            "#": lambda: str(self.below(self.span + 1, 2)),
            "A.": lambda: f"{first}.",
            "B.": lambda: f"{second}.",
            "?": lambda: self.condition(first, second, 0),
            "@": lambda: self.fill(VALUES, first, second),
        }
        for mark, part in parts.items():
            start, *rest = text.split(mark)
            text = start + "".join(part() + after for after in rest)
        return text

    def condition(self, first: str, second: str, depth: int) -> str:
        if depth > 0 and self.chance(0.3):
            left, right = (self.condition(first, second, depth - 1) for _ in range(2))
            forms = ["{} OR {}", "{} OR {}", "{} AND {}", "NOT ({} OR {})", "({} AND {}) IS NOT TRUE"]
            return f"({self.random.choice(forms).format(left, right)})"
        return f"({self.fill(self.random.choice([ORDERS] * 5 + [EQUALITIES] * 3 + [LOCAL]), first, second)})"

    def tie(self, first: str, second: str) -> str:
        conditions = [self.condition(first, second, 2) for _ in range(self.random.choice([0, 1, 1, 1, 2]))]
        conditions += [f"{first}.k = {second}.k"] if self.chance(0.5) or not conditions else []
        return " AND ".join(conditions)

    def table(self, alias: str) -> str:
        return f"{self.random.choice(['t0', 't0', 't1'])} {alias}"

    def joins(self, count: int) -> tuple[str, list[str]]:
        text, aliases = self.table("a"), ["a"]
        for alias in "bcd"[: count - 1]:
            kind = self.random.choice([""] * 6 + ["LEFT"] * 3 + ["RIGHT", "FULL"] + ["SEMI", "ANTI"] * (alias != "b"))
            tie = self.tie(self.random.choice(aliases), alias)
            tie += f" AND {self.random.choice(aliases)}.m = {alias}.m" if self.chance(0.15) else ""
            text += f" {kind} JOIN {self.table(alias)} ON {tie}"
            aliases += [] if kind in ("SEMI", "ANTI") else [alias]
        return text, aliases

    def aggregate(self, first: str, second: str) -> str:
        call = self.fill(AGGREGATES, first, second)
        return f"{call} FILTER (WHERE {self.condition(first, second, 1)})" if self.chance(0.15) else call

    def grouped(self, count: int) -> str:
        source, aliases = self.joins(count)
        items = [self.fill(KEYS, *self.random.sample(aliases, 2)) for _ in range(self.random.choice([0, 0, 1, 1, 2]))]
        items += [self.aggregate(*self.random.sample(aliases, 2)) for _ in range(self.random.choice([1, 1, 2, 3]))]
        where = f" WHERE {self.random.choice(aliases)}.id IS NULL" if self.chance(0.05) else ""
        return f"SELECT {', '.join(items)} FROM {source}{where} GROUP BY ALL"

    def correlated(self) -> str:
        rest = f"FROM {self.table('b')} WHERE {self.tie('a', 'b')}"
        if self.chance(0.5):
            return f"SELECT id FROM {self.table('a')} WHERE {self.random.choice(['', 'NOT'])} EXISTS (SELECT 1 {rest})"
        call = self.random.choice(["count(*)", "sum(b.x)", "max(b.r)", "count(DISTINCT b.k)", "sum(abs(b.x - a.x))"])
        return f"SELECT id, (SELECT {call} {rest}) FROM {self.table('a')}"

    def between(self) -> str:
        outer = f"{self.table('a')} JOIN {self.table('b')} ON a.k = b.k AND {self.condition('a', 'b', 0)}"
        key, last = self.random.choice("abc"), self.fill("A.x < B.x; A.q < B.q; A.g < B.g; A.x + 1 < B.y", "c", "b")
        inner = f"SELECT 1 FROM {self.table('c')} WHERE c.k = {key}.k AND {self.condition('a', 'c', 0)} AND {last}"
        return f"SELECT count(*), sum(b.x) FROM {outer} WHERE {self.random.choice(['', 'NOT'])} EXISTS ({inner})"

    def first_rows(self) -> str:
        key = f"{self.fill(SORT_KEYS, 'a', 'b')} {self.random.choice(['', 'DESC', 'NULLS FIRST'])}"
        limit = f"LIMIT {self.random.choice([1, 1, 3])} OFFSET {self.random.choice([0, 0, 1])}"
        if self.chance(0.5):
            return f"SELECT a.id, b.id FROM {self.joins(2)[0]} ORDER BY {key}, a.id, b.id {limit}"
        inner = f"SELECT b.id FROM {self.table('b')} WHERE {self.tie('a', 'b')} ORDER BY {key}, b.id {limit}"
        return f"SELECT a.id, n.id FROM {self.table('a')}, LATERAL ({inner}) n"

    def of_groups(self) -> str:
        if self.chance(0.25):
            source = "t0 a JOIN t0 b ON a.k = b.k AND a.x < b.x JOIN t1 c ON c.k = b.k AND b.x <= c.x AND c.id < 12"
            groups = f"SELECT a.x AS f, b.x AS h, c.x, count(DISTINCT a.k) AS n FROM {source} GROUP BY ALL"
        else:
            groups = f"SELECT a.x AS f, b.g AS h, count(b.id) AS n FROM {self.joins(2)[0]} GROUP BY ALL"
        readers = [
            "SELECT f, h, n FROM ({}) ORDER BY n DESC, f, h LIMIT 4",
            "SELECT count(*), sum(n), max(h) FROM ({}) WHERE n >= 2",
            "SELECT f, count(*), sum(n * n) FROM ({}) GROUP BY 1",
        ]
        return self.random.choice(readers).format(groups)

    def listed(self) -> str:
        return f"SELECT sum(f * h % 7) FROM (SELECT a.id AS f, b.id AS h FROM {self.joins(2)[0]} LIMIT 1000000000)"

    def question(self) -> str:
        # DuckDB goes through every row of a join, which only small tables keep few.
        longer = [3, 3, 4] if self.most_rows <= 20 else [3] if self.most_rows <= 200 else []
        if self.chance(0.7):
            return self.grouped(self.random.choice([2, 2, 2, *longer]))
        kinds = [self.correlated, self.first_rows] * 3 + [self.of_groups, self.listed] + [self.between] * bool(longer)
        return self.random.choice(kinds)()
