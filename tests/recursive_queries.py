"""Seeded random `WITH RECURSIVE` on small graphs with NULLs and repeated edges, under filters and aggregates.

Every recursion ends: it has no values that grow, or a bound on them, or it walks the acyclic graph `dag`.
"""

import random

# The columns that a table may have beside its vertex `v`: the first value, and the next one along the edge `e`.
COLUMNS = {
    "s": ("e.a", "t.s"),
    "depth": ("0", "t.depth + 1"),
    "km": ("e.w", "t.km + e.w"),
    "gain": ("0", "t.gain - e.w + 2"),
    "n": ("e.w", "t.n * e.w"),
    "r": ("0.5e0", "t.r + e.r"),
    "label": ("e.g", "t.label"),
    "last": ("e.g", "e.g"),
    "path": ("[e.a]", "list_append(t.path, e.b)"),
    "text": ("e.g", "t.text || e.g"),
}
GROWING = ["depth", "km", "gain", "n", "r", "path", "text"]
NUMBERS = ["v", "s", "depth", "km", "gain", "n", "r"]
LINKS = ["e.a = t.v"] * 6 + ["e.a IS NOT DISTINCT FROM t.v", "e.a = t.v + 0", "t.v = e.a AND e.w > 0"]
FILTERS = [
    "e.w <> 2",
    "e.b <> t.v",
    "e.b IN (SELECT id FROM node)",
    "NOT EXISTS (FROM node WHERE id = e.b AND tag = 'x')",
    "(SELECT count(*) FROM edge o WHERE o.a = t.v) < 4",
    "e.g IS NOT NULL",
]
# Steps that are not linear, of a table `t(k, v)`. `#` stands for a small number.
STEPS = [
    "UNION SELECT x.k, y.v FROM t x JOIN t y ON x.v = y.k",
    "UNION SELECT x.k, y.v FROM t x JOIN recurring.t y ON x.v = y.k",
    "UNION SELECT x.b, y.b FROM t, edge x, edge y WHERE x.a = t.k AND y.a = t.v",
    "UNION SELECT x.b, y.b FROM t, edge x, edge y, edge z WHERE x.a = t.k AND y.a = x.b AND z.a = y.b AND z.b = t.v",
    "UNION SELECT k, e.b FROM t LEFT JOIN edge e ON e.a = t.v AND e.w > 1",
    "UNION SELECT e.a, t.v FROM t RIGHT JOIN dag e ON e.b = t.k WHERE t.k IS NOT NULL OR e.w = 1",
    "UNION SELECT k, e.b FROM t JOIN edge e ON e.a < t.v AND e.a > t.v - #",
    "UNION (SELECT k, b FROM t JOIN edge ON a = v EXCEPT SELECT a, b FROM dag)",
    "UNION (SELECT v, k FROM t UNION ALL SELECT k, b FROM t JOIN dag ON a = v)",
    "UNION (WITH u AS (SELECT k, max(v) AS v FROM t GROUP BY k) SELECT x.k, y.v FROM u x JOIN u y ON x.v = y.k)",
    "UNION ALL SELECT b, sum(v)::BIGINT FROM t JOIN dag ON a = k GROUP BY b",
    "UNION ALL SELECT max(k) + 1, count(*) FROM t HAVING max(k) < 9",
    "UNION ALL SELECT k + 1, row_number() OVER (ORDER BY v, k) FROM t WHERE k < #",
    "UNION ALL (SELECT k + 2, v FROM t WHERE k < 9 ORDER BY k, v LIMIT #)",
    "UNION ALL SELECT k + 3, unnest([v, k]) FROM t WHERE k < 8",
    "UNION ALL SELECT k + 3, (SELECT min(b) FROM edge WHERE a = v) FROM t WHERE k < 12",
    "UNION ALL SELECT k + 3, b FROM t, LATERAL (SELECT b FROM edge WHERE a = v ORDER BY w, b LIMIT 1) WHERE k < 12",
    "UNION ALL SELECT k + 3, z FROM t, LATERAL (SELECT v AS z UNION ALL SELECT k WHERE v > #) WHERE k < 9",
    "UNION ALL SELECT DISTINCT b, v FROM t JOIN dag ON a = k WHERE b NOT IN (SELECT k FROM t WHERE k > #)",
    "UNION ALL SELECT k + 4, (WITH RECURSIVE u(x) AS (SELECT v UNION SELECT b FROM u JOIN edge ON a = x) "
    "SELECT count(*) FROM u) FROM t WHERE k < 8",
]
# The same for `USING KEY`, after the key. No step gives one key two values of which the last would count.
KEYED = [
    ("k, min(v)", "UNION SELECT b, v + abs(w) FROM t JOIN edge ON a = k"),
    ("k, max(v)", "UNION SELECT b, v FROM t JOIN edge ON a = k"),
    ("k, sum(v)", "UNION ALL SELECT b, v * w FROM t JOIN dag ON a = k"),
    ("k, sum(v)", "UNION SELECT b, v FROM t JOIN dag ON a = k"),
    ("k, v", "UNION SELECT k, b FROM t JOIN edge ON a = v"),
    (
        "k",
        "UNION ALL SELECT b, min(t.v + abs(w)) FROM t JOIN edge ON a = t.k LEFT JOIN recurring.t o ON o.k = b "
        "WHERE b IS NOT NULL AND t.v + abs(w) < coalesce(o.v, 99) GROUP BY b",
    ),
    (
        "k",
        "UNION ALL SELECT b, min(t.v + abs(w)) FROM t JOIN edge ON a = t.k LEFT JOIN recurring.t o ON o.k = b "
        "WHERE t.v + abs(w) <= 9 + # AND b >= 0 AND (o.v IS NULL OR t.v + abs(w) < o.v) GROUP BY b",
    ),
    (
        "k",
        "UNION ALL SELECT b, min(t.v) FROM t JOIN edge ON a = t.k JOIN recurring.t o ON o.k = b WHERE t.v < o.v "
        "GROUP BY b",
    ),
    (
        "k",
        "UNION ALL SELECT b, max(v) + 1 FROM t JOIN edge ON a = k WHERE b NOT IN (SELECT k FROM recurring.t) "
        "GROUP BY b",
    ),
    ("k", "UNION SELECT k, v + 1 FROM recurring.t WHERE v < (SELECT count(*) FROM recurring.t)"),
]


class RecursiveGenerator:
    tables = ("edge", "dag", "node")

    def __init__(self, seed, rows):
        self.random = random.Random(seed)
        self.rows = rows
        self.vertices = self.random.randint(rows // 3 + 1, rows)
        self.nulls = self.random.choice([0, 0, 0.1])
        self.least_weight = self.random.choice([0, 1, -2])

    def chance(self, probability):
        return self.random.random() < probability

    def vertex(self):
        return self.random.randrange(self.vertices)

    def edges(self, is_acyclic):
        for _ in range(self.rows):
            ends = sorted(self.random.sample(range(self.vertices), 2)) if is_acyclic else [self.vertex(), self.vertex()]
            cells = [*ends, self.random.randint(self.least_weight, 4), self.vertex() / 4, f"'g{self.vertex() % 4}'"]
            # A NULL could match itself, and close a cycle.
            yield [
                "NULL" if self.chance(self.nulls) and (at or not is_acyclic) else cell for at, cell in enumerate(cells)
            ]

    def statements(self):
        nodes = [[self.vertex(), f"'{self.random.choice('xyz')}'"] for _ in range(self.vertices // 2 + 1)]
        edge = "(a BIGINT, b BIGINT, w BIGINT, r DOUBLE, g VARCHAR)"
        tables = [("edge", edge, self.edges(False)), ("dag", edge, self.edges(True))]
        return " ".join(
            f"CREATE TABLE {name}{columns}; INSERT INTO {name} VALUES "
            + ", ".join(f"({', '.join(map(str, row))})" for row in rows)
            + ";"
            for name, columns, rows in [*tables, ("node", "(id BIGINT, tag VARCHAR)", nodes)]
        )

    def linear(self):
        """The text of a table that walks a graph, and its columns."""
        names = self.random.sample([*COLUMNS, "s", "s", "km"], self.random.choice([0, 1, 1, 2, 2, 3]))
        names, keeps_all = list(dict.fromkeys(names)), self.chance(0.5)
        graph, conditions = self.random.choice(["edge", "dag"]), [self.random.choice(LINKS)]
        if graph == "edge" and (keeps_all or set(names) & set(GROWING)):
            bounded = self.random.choice(
                ["depth", "depth", "km", "path"] if self.least_weight > 0 else ["depth", "path"]
            )
            names = list(dict.fromkeys([*names, bounded]))
            bounds = {"depth": ["t.depth < 3", "t.depth + 1 <= 2"], "km": ["t.km + e.w <= 5", "6 > t.km"]}
            conditions.append(
                self.random.choice(bounds.get(bounded, ["len(t.path) < 4 AND NOT list_contains(t.path, e.b)"]))
            )
        conditions += [self.random.choice(FILTERS) for _ in range(2) if self.chance(0.15)]
        conditions += ["e.b <> t.s"] * ("s" in names and self.chance(0.1))
        firsts, nexts = ([COLUMNS[name][side] for name in names] for side in (0, 1))
        seed = f"SELECT {', '.join(['e.b', *firsts])} FROM {graph} e" + f" WHERE e.a <= {self.vertex()}" * self.chance(
            0.5
        )
        step = f"SELECT {', '.join(['e.b', *nexts])} FROM t, {graph} e WHERE {' AND '.join(conditions)}"
        if self.chance(0.1):
            step = f"({step} UNION ALL {step} AND e.w > 1)"
        return f"t({', '.join(['v', *names])}) AS ({seed} UNION {'ALL ' * keeps_all}{step})", ["v", *names]

    def table(self):
        if self.chance(0.7):
            return self.linear()
        key, step = self.random.choice(KEYED) if self.chance(0.4) else ("", self.random.choice(STEPS))
        seed = "SELECT a, min(b) FROM edge GROUP BY a" if key else "SELECT a, b FROM dag"
        seed = seed.replace(" GROUP", " WHERE b IS NOT NULL GROUP") if "recurring" in step else seed
        step = step.replace("#", str(self.random.randint(1, 5)))
        return f"t(k, v) {f'USING KEY ({key}) ' * bool(key)}AS ({seed} {step})", ["k", "v"]

    def condition(self, numbers):
        column, number = self.random.choice(numbers), self.random.choice([self.vertex(), self.random.randint(0, 3)])
        tests = [f"= {number}"] * 3 + [f"<= {number}", f"> {number}", f"IN (1, {number})", "IS NULL", "% 2 = 0"]
        return f"t.{column} {self.random.choice([*tests, 'IN (SELECT id FROM node)'])}"

    def measure(self, names, numbers):
        column, number = self.random.choice(names), self.random.choice(numbers)
        extremes = [f"min({column})::TEXT", f"max({column})::TEXT", f"min({number})", f"max(2 - {number})"]
        sums = ["count(*)", "count(*)", f"sum({number})", f"sum({number})", f"avg({number})", f"sum({number} * v)"]
        return self.random.choice([*extremes, *sums, f"count(DISTINCT {column})", f"min({number}) FILTER (v > 2)"])

    def question(self):
        table, names = self.table()
        numbers = [name for name in names if name in [*NUMBERS, "k"]]
        rows = "FROM t" + f" JOIN node ON id = t.{self.random.choice(numbers)} AND tag <> 'z'" * self.chance(0.15)
        rows += "".join(
            f" {word} {self.condition(numbers)}" for word in ["WHERE", "AND"][: self.random.choice([0, 0, 1, 1, 2])]
        )
        keys = [f"t.{name}::TEXT" for name in self.random.sample(names, self.random.randint(0, min(2, len(names))))]
        keys = [key if "path" in key else key.removesuffix("::TEXT") for key in keys]
        measures = [self.measure(names, numbers) for _ in range(self.random.choice([1, 1, 1, 2]))]
        best = self.random.choice(numbers)
        query = self.random.choice(
            [
                *[f"SELECT {', '.join(keys + measures)} {rows} GROUP BY ALL"] * 6,
                f"SELECT {self.random.choice(['', 'DISTINCT '])}{', '.join(keys or ['v'])} {rows}",
                f"SELECT {', '.join(f'{name}::TEXT' for name in names)} {rows}",
                f"SELECT {best}, v {rows} ORDER BY {best}{self.random.choice(['', ' DESC'])}, v LIMIT 1",
                f"SELECT EXISTS ({rows}), (SELECT count(*) FROM t)" if self.chance(0.5) else f"SELECT EXISTS ({rows})",
                f"SELECT count(*) FROM (SELECT v {rows} LIMIT 5)",
            ]
        )
        if self.chance(0.08) and "node" not in query:
            # The first rows and the step now depend on an outer row.
            table = table.replace("FROM edge e", "FROM (FROM edge WHERE a >= outer_row.id) e", 1)
            table = table.replace("dag e WHERE e.a = t.v", "dag e WHERE e.b <> outer_row.id AND e.a = t.v")
            table = table.replace("SELECT a, b FROM dag UNION", "SELECT a, b FROM dag WHERE a > outer_row.id UNION")
            return f"SELECT * FROM node outer_row, LATERAL (WITH RECURSIVE {table} {query})"
        return f"WITH RECURSIVE {table} {query}"
