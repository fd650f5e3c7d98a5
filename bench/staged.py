"""The patterns as an expert would stage them in SQL: aggregates between the joins, and the graph's symmetry put to use.

DuckDB and DataFusion both run these. A query names the parts that it needs, and `query` writes them out.
"""

import re

PARTS = {
    "rising": "SELECT a, b FROM E WHERE a < b",
    "degrees": "SELECT a AS vertex, count(*) AS degree FROM E GROUP BY a",
    # Each once, as low < mid < high.
    "triples": """SELECT lm.a AS low, lm.b AS mid, mh.b AS high
        FROM rising lm JOIN rising mh ON mh.a = lm.b JOIN rising lh ON lh.a = lm.a AND lh.b = mh.b""",
    "at_vertex": """SELECT vertex, count(*) AS closed
        FROM (SELECT unnest([low, mid, high]) AS vertex FROM triples) GROUP BY vertex""",
    "at_edge": """SELECT edge >> 32 AS a, edge & 4294967295 AS b, count(*) AS closed
        FROM (SELECT unnest([(low::BIGINT << 32) | mid, (low::BIGINT << 32) | high, (mid::BIGINT << 32) | high]) AS edge
              FROM triples) GROUP BY edge""",
    # The common neighbours of each two vertices, the lesser first.
    "common": """SELECT ab.a, bc.b, count(*) AS shared
        FROM E ab JOIN E bc ON bc.a = ab.b WHERE ab.a < bc.b GROUP BY ab.a, bc.b""",
    "two_steps": "SELECT a AS vertex, sum(degree)::BIGINT AS walks FROM E JOIN degrees ON vertex = b GROUP BY a",
    "one_hop": "SELECT a AS vertex, min((a + b) % 100) AS cost FROM E GROUP BY a",
    "two_hops": "SELECT a AS vertex, min((a + b) % 100 + cost) AS cost FROM E JOIN one_hop ON vertex = b GROUP BY a",
    "quadruples": """SELECT one.low, one.mid, one.high AS third, other.high AS top
        FROM triples one JOIN triples other ON other.low = one.low AND other.mid = one.mid AND one.high < other.high
        JOIN rising ON a = one.high AND b = other.high""",
    "both_ways": "SELECT a, b, shared FROM common UNION ALL SELECT b, a, shared FROM common "
    "UNION ALL SELECT vertex AS a, vertex AS b, degree FROM degrees",
    # The walks of three edges between the ends of each edge.
    "around": """SELECT ac.a, ac.b, sum(shared) AS walks
        FROM rising ac JOIN E cx ON cx.a = ac.b JOIN both_ways xa ON xa.a = ac.a AND xa.b = cx.b GROUP BY ac.a, ac.b""",
}
# Storing these to use them twice would be slower than computing them again.
CHEAP = {"rising"}

QUERIES = {
    "triangle": "SELECT count(*) FROM triples",
    "clique-4": "SELECT count(*) FROM quadruples",
    "cycle-4": "SELECT (SELECT sum(2 * shared * shared) FROM common) + (SELECT sum(degree * degree) FROM degrees)",
    "diamond": "SELECT sum(2 * closed * closed) FROM at_edge",
    "lollipop": "SELECT 2 * sum(closed * degree) FROM at_vertex JOIN degrees USING (vertex)",
    "barbell": """SELECT 8 * sum(near.closed * far.closed)
        FROM rising JOIN at_vertex near ON near.vertex = a JOIN at_vertex far ON far.vertex = b""",
    "path-5": """SELECT 2 * sum(near.walks * far.walks)
        FROM rising JOIN two_steps near ON near.vertex = a JOIN two_steps far ON far.vertex = b""",
    "two-hop-pairs": "SELECT (SELECT 2 * count(*) FROM common) + (SELECT count(*) FROM degrees)",
    "most-triangles": "SELECT max(closed) FROM at_vertex",
    "most-common-neighbours": "SELECT max(shared) FROM common",
    "open-wedges": "SELECT (SELECT sum(degree * degree - degree) FROM degrees) - (SELECT 6 * count(*) FROM triples)",
    "cheapest-3-hops": """SELECT sum(cost)
        FROM (SELECT min((a + b) % 100 + cost) AS cost FROM E JOIN two_hops ON vertex = b GROUP BY a)""",
    "clique-5": """SELECT count(*) FROM quadruples one JOIN quadruples other
        ON other.low = one.low AND other.mid = one.mid AND other.third = one.third AND one.top < other.top
        JOIN rising ON a = one.top AND b = other.top""",
    "cycle-5": """SELECT sum(ac.shared * ad.shared)
        FROM both_ways ac JOIN E cd ON cd.a = ac.b JOIN both_ways ad ON ad.a = ac.a AND ad.b = cd.b""",
    "house": "SELECT 2 * sum(closed * walks) FROM at_edge JOIN around USING (a, b)",
    "weighted-path-3": """SELECT sum(before.total * w * after.total) FROM W
        JOIN (SELECT b AS vertex, sum(w) AS total FROM W GROUP BY b) before ON before.vertex = a
        JOIN (SELECT a AS vertex, sum(w) AS total FROM W GROUP BY a) after ON after.vertex = b""",
}


def query(pattern: str, can_inline: bool) -> str | None:
    """`None` if there is nothing to stage. Only DuckDB `can_inline` a part on request."""
    if pattern not in QUERIES:
        return None
    text, used = QUERIES[pattern], list[str]()
    for name, part in reversed(PARTS.items()):
        if re.search(rf"\b{name}\b", " ".join([text, *used])):
            used.append(f"{name} AS {'NOT MATERIALIZED ' * (can_inline and name in CHEAP)}({part})")
    return f"WITH {', '.join(reversed(used))} {text}" if used else text
