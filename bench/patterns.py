"""The patterns, each as a user would write it in the language, in SQL and in Cypher: no query here is staged by hand.

`E(a, b)` holds each edge in both directions, and no loops. `W(a, b) -> w` has two thirds of those rows, so it is
directed, each with a weight. Every answer is one integer.
"""

from dataclasses import dataclass

DECLARATIONS = {"E": "table E(a, b);", "W": "table W(a, b) -> w;"}


@dataclass(frozen=True)
class Pattern:
    name: str
    expression: str
    sql: str
    cypher: str

    @property
    def tables(self) -> list[str]:
        return [name for name in DECLARATIONS if f"{name}(" in self.expression]

    @property
    def program(self) -> str:
        return f"{' '.join(DECLARATIONS[name] for name in self.tables)} Answer = {self.expression};"


def match(edges: str, rest: str = "RETURN count(*)", table: str = "E") -> str:
    """Cypher for edges such as `ab bc`, each of which has that name too."""
    return f"MATCH {', '.join(f'({x}:V)-[{x}{y}:{table}]->({y}:V)' for x, y in map(tuple, edges.split()))} {rest}"


def joined(edges: str, table: str = "E") -> str:
    """The same in SQL, from `FROM` on."""
    ends = [(vertex, f"{edge}.{column}") for edge in edges.split() for vertex, column in zip(edge, "ab", strict=True)]
    first = dict(reversed(ends))
    ties = [f"{column} = {first[vertex]}" for vertex, column in ends if column != first[vertex]]
    return f"FROM {', '.join(f'{table} {edge}' for edge in edges.split())} WHERE {' AND '.join(ties)}"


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
        match("ab bc ac", "WHERE a.id < b.id AND b.id < c.id RETURN count(*)"),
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
        match("ab bc ac ad bd cd", "WHERE a.id < b.id AND b.id < c.id AND c.id < d.id RETURN count(*)"),
    ),
    Pattern(
        "cycle-4",
        "count a, b, c, d: E(a, b) and E(b, c) and E(c, d) and E(d, a)",
        f"SELECT count(*) FROM {THREE_HOPS} JOIN E da ON da.a = cd.b AND da.b = ab.a",
        match("ab bc cd da"),
    ),
    Pattern(
        "diamond",
        "count a, b, c, d: E(a, b) and E(b, c) and E(a, c) and E(b, d) and E(c, d)",
        f"SELECT count(*) FROM {TRIANGLE} JOIN E bd ON bd.a = ab.b JOIN E cd ON cd.a = bc.b AND cd.b = bd.b",
        match("ab bc ac bd cd"),
    ),
    Pattern(
        "lollipop",
        "count a, b, c, d: E(a, b) and E(b, c) and E(a, c) and E(a, d)",
        f"SELECT count(*) FROM {TRIANGLE} JOIN E ad ON ad.a = ab.a",
        match("ab bc ac ad"),
    ),
    Pattern(
        "barbell",
        "count a, b, c, d, e, f: E(a, b) and E(b, c) and E(a, c) and E(a, d) and E(d, e) and E(e, f) and E(d, f)",
        f"""SELECT count(*) FROM {TRIANGLE}
            JOIN E ad ON ad.a = ab.a
            JOIN E de ON de.a = ad.b
            JOIN E ef ON ef.a = de.b
            JOIN E df ON df.a = de.a AND df.b = ef.b""",
        match("ab bc ac ad de ef df"),
    ),
    Pattern(
        "path-5",
        "count a, b, c, d, e, f: E(a, b) and E(b, c) and E(c, d) and E(d, e) and E(e, f)",
        f"SELECT count(*) FROM {THREE_HOPS} JOIN E de ON de.a = cd.b JOIN E ef ON ef.a = de.b",
        match("ab bc cd de ef"),
    ),
    Pattern(
        "two-hop-pairs",
        "count a, c: exists b: E(a, b) and E(b, c)",
        f"SELECT count(*) FROM (SELECT DISTINCT ab.a, bc.b FROM {WEDGE})",
        match("ab bc", "WITH DISTINCT id(a) AS near, id(c) AS far RETURN count(*)"),
    ),
    Pattern(
        "most-triangles",
        "max a: count b, c: E(a, b) and E(b, c) and E(a, c) and b < c",
        f"SELECT max(n) FROM (SELECT count(*) AS n FROM {TRIANGLE} WHERE bc.a < bc.b GROUP BY ab.a)",
        match("ab bc ac", "WHERE b.id < c.id WITH a.id AS vertex, count(*) AS n RETURN max(n)"),
    ),
    Pattern(
        "most-common-neighbours",
        "max a, c: count b: E(a, b) and E(b, c) and a < c",
        f"SELECT max(n) FROM (SELECT count(*) AS n FROM {WEDGE} WHERE ab.a < bc.b GROUP BY ab.a, bc.b)",
        match("ab bc", "WHERE a.id < c.id WITH a.id AS near, c.id AS far, count(*) AS n RETURN max(n)"),
    ),
    Pattern(
        "open-wedges",
        "count a, b, c: E(a, b) and E(b, c) and a != c and not E(a, c)",
        f"""SELECT count(*) FROM {WEDGE}
            WHERE ab.a <> bc.b AND NOT EXISTS (SELECT 1 FROM E ac WHERE ac.a = ab.a AND ac.b = bc.b)""",
        match("ab bc", "WHERE a.id <> c.id AND NOT EXISTS { MATCH (a)-[:E]->(c) } RETURN count(*)"),
    ),
    Pattern(
        "cheapest-3-hops",
        "sum a: min b, c, d: (a + b) % 100 + (b + c) % 100 + (c + d) % 100 where E(a, b) and E(b, c) and E(c, d)",
        f"""SELECT coalesce(sum(cost), 0) FROM (
                SELECT min((ab.a + ab.b) % 100 + (bc.a + bc.b) % 100 + (cd.a + cd.b) % 100) AS cost
                FROM {THREE_HOPS} GROUP BY ab.a)""",
        match(
            "ab bc cd",
            """WITH a.id AS vertex, min((a.id + b.id) % 100 + (b.id + c.id) % 100 + (c.id + d.id) % 100) AS cost
            RETURN sum(cost)""",
        ),
    ),
]

CLIQUE = "ab ac ad ae bc bd be cd ce de"

FURTHER = [
    Pattern(
        "clique-5",
        f"""count a, b, c, d, e: {" and ".join(f"E({edge[0]}, {edge[1]})" for edge in CLIQUE.split())}
            and a < b and b < c and c < d and d < e""",
        f"SELECT count(*) {joined(CLIQUE)} AND {' AND '.join(f'{edge}.a < {edge}.b' for edge in CLIQUE.split())}",
        match(CLIQUE, "WHERE a.id < b.id AND b.id < c.id AND c.id < d.id AND d.id < e.id RETURN count(*)"),
    ),
    Pattern(
        "cycle-5",
        "count a, b, c, d, e: E(a, b) and E(b, c) and E(c, d) and E(d, e) and E(e, a)",
        f"SELECT count(*) {joined('ab bc cd de ea')}",
        match("ab bc cd de ea"),
    ),
    Pattern(
        "house",
        "count a, b, c, d, e: E(a, b) and E(b, c) and E(c, d) and E(d, a) and E(a, e) and E(b, e)",
        f"SELECT count(*) {joined('ab bc cd da ae be')}",
        match("ab bc cd da ae be"),
    ),
    Pattern(
        "directed-cycle-3",
        "count a, b, c: W(a, b) * W(b, c) * W(c, a)",
        f"SELECT count(*) {joined('ab bc ca', 'W')}",
        match("ab bc ca", table="W"),
    ),
    Pattern(
        "weighted-triangles",
        "sum a, b, c: W(a, b) * W(b, c) * W(a, c)",
        f"SELECT sum(ab.w * bc.w * ac.w) {joined('ab bc ac', 'W')}",
        match("ab bc ac", "RETURN sum(ab.w * bc.w * ac.w)", "W"),
    ),
    Pattern(
        "weighted-path-3",
        "sum a, b, c, d: W(a, b) * W(b, c) * W(c, d)",
        f"SELECT sum(ab.w * bc.w * cd.w) {joined('ab bc cd', 'W')}",
        match("ab bc cd", "RETURN sum(ab.w * bc.w * cd.w)", "W"),
    ),
]
