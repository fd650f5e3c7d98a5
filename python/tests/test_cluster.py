"""The plans for a cluster against the embedded engine. A loop stands in for Spark, so thousands can run."""

import os
import random
import sys
from dataclasses import replace
from pathlib import Path

import pyarrow
import pytest

import faq
from faq import _native
from faq._tasks import Tasks

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from queries import Generator


class Cluster:
    def __init__(self, text, cells=4, start_rows=0.0, seed=0, wide=False, **tables):
        self.random, self.tables, self.wide = random.Random(seed), list(tables.values()), wide
        schemas = {name: table.schema for name, table in tables.items()}
        self.tasks = Tasks(text, _native.is_sql(text), schemas, cells, threads=1, start_rows=start_rows)
        self.job, self.cells = self.tasks.job, []
        summaries = self.each(self.job.summarised(), self.tasks.summarise)
        self.tasks = replace(self.tasks, statistics=_native.Job.merged([own[0][0].as_py() for own in summaries]))
        self.job = self.tasks.job

    def partitions(self, source):
        is_stage, number = source
        if is_stage:
            return [
                [pyarrow.record_batch({"cell": [0] * len(own), "parcel": self.random.sample(own, len(own))})]
                for own in self.cells[number]
            ]
        table = self.tables[number].select(self.job.columns(number))
        cut = self.random.randint(0, len(table))
        return [table[:cut].to_batches(), table[cut:].to_batches()]

    def each(self, sources, work):
        return [batch for source in sources for own in self.partitions(source) for batch in work(source, own)]

    def rows(self):
        for stage, (count, sources) in enumerate(self.job.stages()):
            cells = [[b""] for _ in range(count)]
            for batch in self.each(sources, lambda *own, stage=stage: self.tasks.send(stage, *own)):
                for row in batch.to_pylist():
                    for cell in row["cells"]:
                        cells[cell].append(row["parcel"])
            self.cells.append(cells)
        sources, columns, order = self.job.result()
        schema = self.tasks.result_schema(columns, self.wide)
        batches = self.each(sources, lambda *own: self.tasks.finish(schema, columns.columns(), *own))
        rows = [tuple(row.values()) for batch in batches for row in batch.to_pylist()]
        return [row[: len(schema) - len(order)] for row in rows]

    def bytes_by_cell(self, stage):
        return [sum(map(len, parcels)) for parcels in self.cells[stage]]


def as_bag(rows):
    rounded = [
        tuple(round(float(f"{cell:.9g}"), 9) + 0.0 if isinstance(cell, float) else cell for cell in row) for row in rows
    ]
    return sorted(map(repr, rounded))


def graph(edges):
    return pyarrow.table({"a": [a for a, _ in edges], "b": [b for _, b in edges]})


def random_graph(vertices, edges):
    rng = random.Random(1)
    return graph([(rng.randrange(vertices), rng.randrange(vertices)) for _ in range(edges)])


def test_random_sql_has_the_embedded_engines_answers():
    first, count = int(os.environ.get("FAQ_ORACLE_SEED", 0)), int(os.environ.get("FAQ_ORACLE_COUNT", 400))
    telling = 0
    for seed in range(first, first + count):
        generator, connection = Generator(seed), faq.connect(threads=1)
        connection.sql(generator.statements())
        tables = {name: connection.sql(f"SELECT * FROM {name}").to_arrow() for name in connection.tables}
        for _ in range(6):
            query = generator.question()
            expected = connection.sql(query).to_arrow()
            if len(expected):
                break
        cluster = Cluster(query, cells=[2, 4, 7, 12][seed % 4], start_rows=[-1e3, 0.0, 1e6][seed % 3], **tables)
        rows = zip(*(column.to_pylist() for column in expected.columns), strict=True)
        assert as_bag(cluster.rows()) == as_bag(rows), f"seed {seed}: {query}\n{cluster.job.text()}"
        telling += len(expected) > 0
    assert telling > 0.8 * count


def test_a_triangle_is_one_cube_and_its_bytes_follow_the_model():
    edges, query = random_graph(10_000, 100_000), "SELECT count(*) FROM e x, e y, e z WHERE "
    query += "x.b = y.a AND y.b = z.a AND z.b = x.a"
    cluster = Cluster(query, cells=27, e=edges)
    assert cluster.rows() == list(faq.sql(query, e=edges))
    assert cluster.job.text().startswith("stage 1: join in 27 cells: 3 by x.b, 3 by y.b, 3 by z.b\n")
    assert sum(cluster.bytes_by_cell(0)) == pytest.approx(3 * 100_000 * 3 * 4, rel=0.01)


def test_a_long_path_is_taken_in_steps_that_shuffle_less():
    edges = random_graph(2000, 20_000)
    query = "SELECT count(*), min(p.a + q.b + r.b + s.b + t.b) FROM e p, e q, e r, e s, e t "
    query += "WHERE p.b = q.a AND q.b = r.a AND r.b = s.a AND s.b = t.a"
    stepped, whole = (Cluster(query, cells=64, start_rows=own, e=edges) for own in (0.0, 1e9))
    assert stepped.rows() == whole.rows() == list(faq.sql(query, e=edges))
    shuffled = [sum(sum(own.bytes_by_cell(stage)) for stage in range(len(own.cells))) for own in (stepped, whole)]
    assert len(whole.cells) == 2 < len(stepped.cells)
    assert shuffled[0] < shuffled[1] / 1.5


def test_a_heavy_key_is_split():
    left = graph([(0 if row % 2 else row, row) for row in range(20_000)])
    right = graph([(row // 2, row) for row in range(20_000)])
    query = "SELECT x.b, y.b FROM x JOIN y USING (a)"
    cluster = Cluster(query, cells=16, x=left, y=right)
    assert sorted(cluster.rows()) == sorted(faq.sql(query, x=left, y=right))
    assert "1 heavy key split" in cluster.job.text()
    assert max(cluster.bytes_by_cell(0)) < 1.3 * sum(cluster.bytes_by_cell(0)) / 16


def test_an_outer_join_sends_its_far_side_once_and_keeps_rows_without_a_key():
    near, far = graph([(None if row % 2 else row, row) for row in range(4000)]), random_graph(4000, 4000)
    query = "SELECT x.b, y.b FROM x LEFT JOIN y USING (a)"
    cluster = Cluster(query, cells=8, x=near, y=far)
    assert as_bag(cluster.rows()) == as_bag(faq.sql(query, x=near, y=far))
    assert cluster.job.text().count("each to 1 cell") == 2


def test_integers_stay_exact_between_stages_and_a_long_one_is_never_cut():
    table = pyarrow.table({"a": [1, 1, 2], "b": [2**62] * 3})
    product = "sum(x.b * y.b * z.b) FROM t x, t y, t z WHERE x.a = y.a AND y.a = z.a"
    assert Cluster(f"SELECT sum(x.b * y.b * z.b)::TEXT {product[21:]}", t=table).rows() == [(str(9 * 2**186),)]
    assert Cluster("SELECT sum(b) FROM t", wide=True, t=table).rows() == [(3 * 2**62,)]
    with pytest.raises(faq.LimitError, match=r"column `total` has a number that is too long.*wide=True"):
        Cluster("SELECT sum(b) AS total FROM t", t=table).rows()
    with pytest.raises(faq.LimitError, match="cast it to text"):
        Cluster(f"SELECT {product}", wide=True, t=table).rows()


def test_a_program_reads_each_batch_as_it_would_the_whole_table():
    roads = pyarrow.table(
        {"note": ["", "", "", ""], "km": ["1/2", "1/3", None, "2"], "a": [1, 2, 3, 2], "b": [2, 3, 1, 3]}
    )
    text = "table R(a, b) -> sum(km: rational) with symmetric = true; Far(a) = max b, c: R(a, b) + R(b, c)"
    for seed in range(8):
        assert sorted(Cluster(text, seed=seed, R=roads).rows()) == [(1, "17/6"), (2, "14/3"), (3, "14/3")]
    with pytest.raises(faq.InputError, match=r"table R has the key \(2, 3\) twice"):
        Cluster("table R(a, b) -> km: rational; R(1, 2)", R=roads).rows()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SELECT * FROM 'edges.csv'", "a file cannot be distributed"),
        ('table F(a) from "f.csv"; count a: F(a)', "a file cannot be distributed"),
        ("CREATE TABLE t AS SELECT * FROM E; SELECT * FROM t", "this statement cannot be distributed"),
        ("SELECT 1; SELECT 2", "a second query cannot be distributed"),
        ("P(a) = prod b in 1..2: b where E(a, b)", "`prod` cannot be distributed"),
        ("P(a) = argmax a: count b: E(a, b)", "`argmin` or `argmax` cannot be distributed"),
        ("P(a) = forall b in 1..2: E(a, b)", "`a`, which only a `forall`"),
        ("SELECT c FROM E", "there is no column `c`"),
        ("table E(b, c); E(1, 2)", "`b` gets the column named `a`"),
    ],
)
def test_what_cannot_be_distributed_is_named(text, message):
    with pytest.raises(faq.InputError, match=message):
        Cluster(text, E=graph([(1, 2)]))


def test_a_table_that_no_cell_could_hold_is_refused():
    cluster = Cluster("SELECT x.b FROM e x WHERE NOT EXISTS (SELECT 1 FROM e y WHERE y.a > x.b)", e=graph([(1, 2)]))
    statistics = cluster.tasks.statistics
    for _ in range(30):
        statistics = _native.Job.merged([statistics] * 2)
    with pytest.raises(faq.LimitError, match="a join that needs 1073741824 rows of y in one cell"):
        replace(cluster.tasks, statistics=statistics).job.text()


@pytest.mark.parametrize(
    "column",
    [
        pyarrow.array([3, 1, 3, 2], pyarrow.timestamp("s", "Asia/Tokyo")),
        pyarrow.array([3, 1, 3, 2], pyarrow.duration("ms")),
        pyarrow.array([0.3, 0.1, 0.3, 0.2], pyarrow.float32()),
        pyarrow.array([b"\xff", b"", b"\xff", b"a"]),
    ],
)
@pytest.mark.parametrize(
    "text",
    [
        "SELECT a.x, count(*), max(b.x) FROM t a JOIN t b ON a.x = b.x GROUP BY 1",
        "SELECT DISTINCT a.x, b.x FROM t a, t b WHERE a.x < b.x",
        "Q(x) = count k, j: T(k, x) and T(j, x)",
        "Q(x, y) = T(_, x) and T(_, y) and x < y",
        "Q(k) = exists x: T(k, x) and not T(0, x)",
    ],
)
def test_logical_types_go_through_the_stages(column, text):
    table = pyarrow.table({"k": range(4), "x": column})
    expected = (faq.sql if _native.is_sql(text) else faq.run)(text, T=table)
    assert as_bag(Cluster(text, T=table).rows()) == as_bag(expected)
