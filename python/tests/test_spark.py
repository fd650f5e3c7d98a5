"""Queries on a real Spark cluster against the embedded engine."""

import datetime
import doctest
import random
from decimal import Decimal
from pathlib import Path

import pyarrow
import pytest
from pyspark import TaskContext
from pyspark.errors import PythonException

import faq
import faq.spark

TRIANGLES = "SELECT count(*) FROM e x, e y, e z WHERE x.b = y.a AND y.b = z.a AND z.b = x.a"


@pytest.fixture(scope="module")
def skewed():
    """Vertex 0 is at one end of two thirds of the edges."""
    rng = random.Random(3)
    ends = [[0 if rng.random() < 0.4 else rng.randrange(3000) for _ in range(20_000)] for _ in "ab"]
    return pyarrow.table({"a": ends[0], "b": ends[1], "km": [rng.randrange(100) for _ in ends[0]]})


def rows(frame):
    return [tuple(row) for row in frame.collect()]


def test_the_manual(spark):
    page = (Path(__file__).parents[2] / "docs/spark.md").read_text().replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(page, {"spark": spark}, "spark.md", None, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted > 3
    assert outcome.failed == 0


def test_a_skewed_graph_has_its_hub_split(spark, skewed):
    query = (
        "SELECT x.km % 7, count(*), sum(y.km) FROM e x JOIN e y USING (a) WHERE x.b < y.b GROUP BY 1 ORDER BY 2 DESC"
    )
    edges = spark.createDataFrame(skewed)
    assert "1 heavy key split" in faq.spark.explain(query, cells=4, e=edges)
    assert rows(faq.spark.sql(query, cells=4, e=edges)) == list(faq.sql(query, e=skewed))


def test_a_program_on_a_skewed_graph(spark, skewed):
    text = """table Road(a, b) -> min(km) with symmetric = true;
              Detour(a) = min b, c: Road(a, b) + Road(b, c) where not Road(a, c) and a != c"""
    found = faq.spark.run(text, Road=spark.createDataFrame(skewed))
    assert found.columns == ["a", "value"]
    assert sorted(rows(found)) == list(faq.run(text, sort=True, Road=skewed))


def test_a_task_that_fails_once_changes_nothing(spark, skewed, tmp_path):
    def failing_once(place, when=lambda: True):
        def passed_on(batches):
            yield from batches
            if TaskContext.get().attemptNumber() == 0 and when():
                (tmp_path / place).touch()
                raise RuntimeError("planned failure")

        return passed_on

    # The first fails a task after it has sent parcels, and the second after it has solved a cell.
    edges = spark.createDataFrame(skewed)
    edges = edges.mapInArrow(failing_once("sending", (tmp_path / "planned").exists), edges.schema)
    found = faq.spark.sql(TRIANGLES, e=edges)
    (tmp_path / "planned").touch()
    assert rows(found.mapInArrow(failing_once("solving"), found.schema)) == list(faq.sql(TRIANGLES, e=skewed))
    assert {path.name for path in tmp_path.iterdir()} == {"planned", "sending", "solving"}


def test_types_names_and_nulls_come_back(spark):
    noon = datetime.datetime(2024, 2, 29, 12, 0, 0, 1)
    columns = {"a.b": ["é", None, "é"], "price": [Decimal("0.10"), Decimal("2.50"), None], "x`": [0.5, None, -1.0]}
    table = pyarrow.table(columns | {"day": [noon.date()] * 3, "at": [noon, None, noon], "ok": [True, None, False]})
    query = """SELECT "a.b", sum(price) AS v, avg("x`") AS v, min(day), max("at"), bool_or(ok), count(DISTINCT ok)
               FROM t GROUP BY 1 ORDER BY 1 NULLS FIRST"""
    found, expected = faq.spark.sql(query, t=spark.createDataFrame(table)), faq.sql(query, t=table)
    assert (found.columns, rows(found)) == (expected.columns, list(expected))


def test_no_value_is_bent_and_no_unread_column_is_refused(spark):
    spark.conf.set("spark.sql.session.timeZone", "America/New_York")
    try:
        columns = ["array(id) AS tags", "float(4.7) AS r", "timestamp'2024-03-01 22:00' AS ts", "X'FF' AS b"]
        frame = spark.range(2).selectExpr(*columns, "INTERVAL 90 MINUTES AS d")
        query = "SELECT ts::DATE, r, b, sum(epoch(d)), max(d), max(ts) FROM t WHERE r >= 4.7 GROUP BY ALL"
        found = (
            faq.spark.sql(query, t=frame)
            .toDF(*"abcdef")
            .selectExpr("string(a)", "string(b)", "hex(c)", "d", "e", "string(f)")
        )
        assert rows(found) == [
            ("2024-03-01", "4.7", "FF", 10800, datetime.timedelta(minutes=90), "2024-03-01 22:00:00")
        ]
        program = 'table T(ts, b); Q(ts, b) = T(ts, b) and ts < "2024-03-02"'
        assert rows(faq.spark.run(program, T=frame).selectExpr("string(ts)", "hex(b)")) == [
            ("2024-03-01 22:00:00", "FF")
        ]
        assert rows(faq.spark.sql("SELECT count(*) FROM t", t=frame.select("tags"))) == [(2,)]
    finally:
        spark.conf.set("spark.sql.session.timeZone", "UTC")


@pytest.mark.parametrize(("cpus", "threads"), [("0.5", 1), ("2", 2), ("2.5", 2), (None, 1)])
def test_a_task_has_a_thread_even_with_part_of_a_core(cpus, threads):
    assert faq.spark._driver.threads_for(cpus) == threads


def test_no_rows_have_a_count(spark):
    assert rows(faq.spark.sql(TRIANGLES, e=spark.createDataFrame([], "a int, b int"))) == [(0,)]


def test_faults_are_named(spark):
    with pytest.raises(faq.InputError, match="tags` is of type array<bigint>"):
        faq.spark.sql("SELECT count(tags) FROM t", t=spark.range(1).selectExpr("array(id) AS tags"))
    with pytest.raises(faq.InputError, match="table t is of type list"):
        faq.spark.sql("SELECT 1", t=[])
    with pytest.raises(PythonException, match="column `big` has a number that is too long"):
        faq.spark.sql("SELECT 9223372036854775807 + id AS big FROM t", t=spark.range(1, 2, 1, 1)).collect()
