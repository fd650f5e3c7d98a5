"""Everyday questions whose joins blow up on comparisons, `OR` or a limit. faq gets the plain query.

DuckDB gets the same question as an expert would rewrite it, with windows, `ASOF` joins and counting by hand.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from engines import Faq, Peer, best_of, quoted
from report import Case

ROWS = 500_000


def draw(salt: int, end: int, skew: int = 1) -> str:
    """A number below `end` for row `i`. The greater the skew, the more often it is small."""
    return f"floor({end} * (hash(16 * i + {salt}) / 2 ** 64) ** {skew})::BIGINT"


TABLES = {
    "stays": f"""SELECT i AS id, {draw(0, 6)} AS ward, {draw(1, 60_000, 6)} AS patient, {draw(2, 9_000_000)} AS came,
        came + 1 + {draw(3, 900_000, 2)} AS went, {draw(4, 70_000)} AS cost FROM range({ROWS}) t(i)""",
    "tests": f"""SELECT i AS id, {draw(5, 60_000, 6)} AS patient, {draw(6, 9_000_000)} AS taken,
        {draw(7, 2000)} / 8 AS level FROM range({ROWS}) t(i)""",
    "homes": f"""SELECT i AS id, {draw(8, 900, 3)} AS town, {draw(9, 800_000)} AS east, {draw(10, 800_000)} AS north,
        50_000 + {draw(11, 900_000, 2)} AS price, 'agent ' || {draw(12, 4000, 4)} AS agent,
        nullif({draw(13, 50_000, 4)}, 7) AS phone FROM range({ROWS}) t(i)""",
}


@dataclass(frozen=True)
class Job:
    kind: str
    name: str
    plain: str
    expert: str


def pairs_with_equal(columns: str) -> str:
    known = " AND ".join(f"{column} IS NOT NULL" for column in columns.split(", "))
    return f"(SELECT sum(n * (n - 1) // 2) FROM (SELECT count(*) n FROM homes WHERE {known} GROUP BY {columns}))"


def up_to(column: str) -> str:
    """For each ward and time, the number of stays in which a column is at most that."""
    total = f"sum(count(*)) OVER (PARTITION BY ward ORDER BY {column})"
    return f"(SELECT ward, {column} AS t, {total} AS n FROM stays GROUP BY ward, {column})"


JOBS = [
    Job(
        "outer joins",
        "stays and tests of each patient",
        """SELECT max(stays * tests) FROM (SELECT count(DISTINCT s.id) stays, count(DISTINCT t.id) tests
        FROM range(60000) p(id) LEFT JOIN stays s ON s.patient = p.id LEFT JOIN tests t ON t.patient = p.id
        GROUP BY p.id)""",
        """SELECT max(s.n * t.n) FROM (SELECT patient, count(*) n FROM stays GROUP BY 1) s
        JOIN (SELECT patient, count(*) n FROM tests GROUP BY 1) t USING (patient)""",
    ),
    Job(
        "one order",
        "dearer homes in town",
        """SELECT sum(dearer * (id % 5)) FROM (SELECT a.id, count(b.id) dearer
        FROM homes a LEFT JOIN homes b ON b.town = a.town AND b.price > a.price GROUP BY 1)""",
        """SELECT sum((place - 1) * (id % 5))
        FROM (SELECT id, rank() OVER (PARTITION BY town ORDER BY price DESC) place FROM homes)""",
    ),
    Job(
        "one order",
        "last test before a stay",
        """SELECT count(*), sum(t.level) FROM stays s, LATERAL (SELECT level FROM tests
        WHERE patient = s.patient AND taken <= s.came ORDER BY taken DESC, level LIMIT 1) t""",
        """SELECT count(*), sum(level) FROM stays s
        ASOF JOIN (SELECT patient, taken, min(level) AS level FROM tests GROUP BY ALL) t
        ON t.patient = s.patient AND t.taken <= s.came""",
    ),
    Job(
        "band",
        "highest level within a week",
        """SELECT sum(high) FROM (SELECT max(b.level) high FROM tests a
        JOIN tests b ON b.patient = a.patient AND abs(a.taken - b.taken) <= 168000 GROUP BY a.id)""",
        """SELECT sum(high) FROM (SELECT max(level) OVER (PARTITION BY patient ORDER BY taken
        RANGE BETWEEN 168000 PRECEDING AND 168000 FOLLOWING) high FROM tests)""",
    ),
    Job(
        "band",
        "neighbours",
        """SELECT count(*), max(a.price - b.price) FROM homes a, homes b
        WHERE pow(a.east - b.east, 2) + pow(a.north - b.north, 2) < 1500 * 1500""",
        """SELECT count(*), max(a.price - b.price)
        FROM (SELECT *, east // 1500 + i AS u, north // 1500 + j AS v FROM homes, range(-1, 2) p(i), range(-1, 2) q(j))
        a JOIN homes b ON b.east // 1500 = u AND b.north // 1500 = v
        WHERE pow(a.east - b.east, 2) + pow(a.north - b.north, 2) < 1500 * 1500""",
    ),
    Job(
        "two orders",
        "stays that met",
        """SELECT a.ward, count(*) FROM stays a JOIN stays b
        ON a.ward = b.ward AND a.came <= b.went AND b.came <= a.went GROUP BY 1""",
        f"""SELECT s.ward, sum(c.n - coalesce(w.n, 0)) FROM stays s
        ASOF JOIN {up_to("came")} c ON c.ward = s.ward AND c.t <= s.went
        ASOF LEFT JOIN {up_to("went")} w ON w.ward = s.ward AND w.t < s.came GROUP BY 1""",
    ),
    Job(
        "two orders",
        "no cheaper home further north",
        """SELECT count(*) FROM homes a WHERE NOT EXISTS
        (FROM homes b WHERE b.town = a.town AND b.north > a.north AND b.price < a.price)""",
        """SELECT count_if(coalesce(low >= price, true)) FROM (SELECT price, min(price) OVER (PARTITION BY town
        ORDER BY north DESC RANGE BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) low FROM homes)""",
    ),
    Job(
        "sum",
        "two homes for a million",
        "SELECT count(*) FROM homes a JOIN homes b USING (town) WHERE a.price + b.price <= 1000000",
        """SELECT sum(n) FROM homes a ASOF JOIN (SELECT town, price, sum(count(*))
        OVER (PARTITION BY town ORDER BY price) n FROM homes GROUP BY town, price) b
        ON b.town = a.town AND b.price <= 1000000 - a.price""",
    ),
    Job(
        "piecewise",
        "the dearer of two stays",
        "SELECT ward, sum(greatest(a.cost, b.cost)) FROM stays a JOIN stays b USING (ward) GROUP BY 1",
        """SELECT ward, sum(cost * (2 * place - 1))
        FROM (SELECT ward, cost, row_number() OVER (PARTITION BY ward ORDER BY cost) place FROM stays) GROUP BY 1""",
    ),
    Job(
        "or",
        "possible duplicates",
        """SELECT count(*) FROM homes a JOIN homes b
        ON a.id < b.id AND (a.phone = b.phone OR a.town = b.town AND a.agent = b.agent)""",
        f"""SELECT {pairs_with_equal("phone")} + {pairs_with_equal("town, agent")}
        - {pairs_with_equal("phone, town, agent")}""",
    ),
    Job(
        "top rows",
        "dearest stay and home",
        "SELECT s.cost + h.price FROM stays s JOIN homes h ON h.town = s.ward ORDER BY 1 DESC LIMIT 20",
        """SELECT cost + price FROM (SELECT ward, unnest(max(cost, 20)) AS cost FROM stays GROUP BY 1)
        JOIN (SELECT town, unnest(max(price, 20)) AS price FROM homes GROUP BY 1) ON town = ward
        ORDER BY 1 DESC LIMIT 20""",
    ),
    Job(
        "no structure",
        "a remainder of products",
        "SELECT count(*) FROM stays a, stays b WHERE a.id < 12000 AND b.id < 12000 AND a.came * b.cost % 97 = 1",
        "SELECT count(*) FROM stays a, stays b WHERE a.id < 12000 AND b.id < 12000 AND a.came * b.cost % 97 = 1",
    ),
]


def race(faq: Faq, peer: Peer, runs: int, scratch: Path) -> Iterator[Case]:
    tables = []
    for name, rows in TABLES.items():
        path = scratch / f"{name}.parquet"
        peer.connection.execute(f"CREATE OR REPLACE TABLE {name} AS {rows}; COPY {name} TO {quoted(path)}")
        tables.append(f"--table={name}={path}")
    for job in JOBS:
        ours = best_of(runs, partial(faq.sql, job.plain, *tables))
        yield Case(job.kind, job.name, ours, best_of(runs, partial(peer.run, job.expert)))
