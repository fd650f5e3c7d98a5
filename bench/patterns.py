"""The twelve patterns, each as a user would write it for either side: no query is staged by hand.

`E(a, b)` holds each edge in both directions, and no loops. Every answer is one integer.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pattern:
    name: str
    expression: str
    sql: str

    @property
    def program(self) -> str:
        return f"table E(a, b); Answer = {self.expression};"


# In the SQL, the alias `xy` is the edge from x to y, so `xy.a` is x and `xy.b` is y.
# Cliques put `<` on every edge. Some of those are implied, but DuckDB is several times slower without them.
WEDGE = "E ab JOIN E bc ON bc.a = ab.b"
TRIANGLE = f"{WEDGE} JOIN E ac ON ac.a = ab.a AND ac.b = bc.b"
THREE_HOPS = f"{WEDGE} JOIN E cd ON cd.a = bc.b"

PATTERNS = [
    Pattern(
        "triangle",
        "count a, b, c: E(a, b) and E(b, c) and E(a, c) and a < b and b < c",
        f"SELECT count(*) FROM {TRIANGLE} WHERE ab.a < ab.b AND bc.a < bc.b AND ac.a < ac.b",
    ),
    Pattern(
        "clique-4",
        """count a, b, c, d: E(a, b) and E(b, c) and E(a, c) and E(a, d) and E(b, d) and E(c, d)
           and a < b and b < c and c < d""",
        f"""SELECT count(*) FROM {TRIANGLE}
            JOIN E cd ON cd.a = bc.b
            JOIN E ad ON ad.a = ab.a AND ad.b = cd.b
            JOIN E bd ON bd.a = ab.b AND bd.b = cd.b
            WHERE ab.a < ab.b AND bc.a < bc.b AND ac.a < ac.b
              AND cd.a < cd.b AND ad.a < ad.b AND bd.a < bd.b""",
    ),
    Pattern(
        "cycle-4",
        "count a, b, c, d: E(a, b) and E(b, c) and E(c, d) and E(d, a)",
        f"SELECT count(*) FROM {THREE_HOPS} JOIN E da ON da.a = cd.b AND da.b = ab.a",
    ),
    Pattern(
        "diamond",
        "count a, b, c, d: E(a, b) and E(b, c) and E(a, c) and E(b, d) and E(c, d)",
        f"SELECT count(*) FROM {TRIANGLE} JOIN E bd ON bd.a = ab.b JOIN E cd ON cd.a = bc.b AND cd.b = bd.b",
    ),
    Pattern(
        "lollipop",
        "count a, b, c, d: E(a, b) and E(b, c) and E(a, c) and E(a, d)",
        f"SELECT count(*) FROM {TRIANGLE} JOIN E ad ON ad.a = ab.a",
    ),
    Pattern(
        "barbell",
        "count a, b, c, d, e, f: E(a, b) and E(b, c) and E(a, c) and E(a, d) and E(d, e) and E(e, f) and E(d, f)",
        f"""SELECT count(*) FROM {TRIANGLE}
            JOIN E ad ON ad.a = ab.a
            JOIN E de ON de.a = ad.b
            JOIN E ef ON ef.a = de.b
            JOIN E df ON df.a = de.a AND df.b = ef.b""",
    ),
    Pattern(
        "path-5",
        "count a, b, c, d, e, f: E(a, b) and E(b, c) and E(c, d) and E(d, e) and E(e, f)",
        f"SELECT count(*) FROM {THREE_HOPS} JOIN E de ON de.a = cd.b JOIN E ef ON ef.a = de.b",
    ),
    Pattern(
        "two-hop-pairs",
        "count a, c: exists b: E(a, b) and E(b, c)",
        f"SELECT count(*) FROM (SELECT DISTINCT ab.a, bc.b FROM {WEDGE})",
    ),
    Pattern(
        "most-triangles",
        "max a: count b, c: E(a, b) and E(b, c) and E(a, c) and b < c",
        f"SELECT max(n) FROM (SELECT count(*) AS n FROM {TRIANGLE} WHERE bc.a < bc.b GROUP BY ab.a)",
    ),
    Pattern(
        "most-common-neighbours",
        "max a, c: count b: E(a, b) and E(b, c) and a < c",
        f"SELECT max(n) FROM (SELECT count(*) AS n FROM {WEDGE} WHERE ab.a < bc.b GROUP BY ab.a, bc.b)",
    ),
    Pattern(
        "open-wedges",
        "count a, b, c: E(a, b) and E(b, c) and a != c and not E(a, c)",
        f"""SELECT count(*) FROM {WEDGE}
            WHERE ab.a <> bc.b AND NOT EXISTS (SELECT 1 FROM E ac WHERE ac.a = ab.a AND ac.b = bc.b)""",
    ),
    Pattern(
        "cheapest-3-hops",
        "sum a: min b, c, d: (a + b) % 100 + (b + c) % 100 + (c + d) % 100 where E(a, b) and E(b, c) and E(c, d)",
        f"""SELECT coalesce(sum(cost), 0) FROM (
                SELECT min((ab.a + ab.b) % 100 + (bc.a + bc.b) % 100 + (cd.a + cd.b) % 100) AS cost
                FROM {THREE_HOPS} GROUP BY ab.a)""",
    ),
]
