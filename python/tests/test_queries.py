"""Queries on the tables of other libraries, against DuckDB."""

import datetime as dt
import itertools
import random
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import faq

QUERIES = [
    "SELECT * FROM t",
    "SELECT count(*), sum(a.n * b.n), min(b.day) FROM t a JOIN t b USING (k)",
    "SELECT a.name, count(b.x), max(b.at), sum(b.price) FROM t a JOIN t b ON a.k = b.n GROUP BY ALL",
    "SELECT k, flag, x FROM t WHERE name NOT IN ('a', 'é') AND flag",
    "SELECT * FROM t WHERE k > 99",
]


def table(seed):
    draw = random.Random(seed)
    columns = {
        "k": lambda: draw.randrange(9),
        "n": lambda: draw.randrange(-3, 9),
        "x": lambda: draw.randrange(99) / 8,
        "name": lambda: draw.choice(["", "a", "é", "a name that is too long to be inlined"]),
        "flag": lambda: draw.random() < 0.5,
        "day": lambda: dt.date(1960, 1, 1) + dt.timedelta(draw.randrange(30000)),
        "at": lambda: dt.datetime(1960, 1, 1) + dt.timedelta(microseconds=draw.randrange(10**15)),
        "price": lambda: Decimal(draw.randrange(-999, 999)).scaleb(-2),
    }
    whole = pa.table(
        {name: [None if draw.random() < 0.1 else own() for _ in range(90)] for name, own in columns.items()}
    )
    # In chunks that start within their buffers.
    return pa.concat_tables([whole.slice(3, 40), whole.slice(50, 0), whole.slice(51)])


def as_parquet(own, folder):
    pq.write_table(own, folder / "t.parquet")
    return folder / "t.parquet"


SOURCES = {
    "pyarrow": lambda own, _: own,
    "reader": lambda own, _: own.to_reader(),
    "dictionary": lambda own, _: own.set_column(3, "name", own["name"].dictionary_encode()),
    "pandas": lambda own, _: own.to_pandas(types_mapper=pd.ArrowDtype),
    "polars": lambda own, _: pl.from_arrow(own).with_columns(pl.col("name").cast(pl.Categorical)),
    "duckdb": lambda own, _: duckdb.from_arrow(own),
    "path": as_parquet,
    "result": lambda own, _: faq.sql("FROM t", t=own),
}


def in_order(rows):
    return sorted(rows, key=repr)


@pytest.mark.parametrize("source", SOURCES)
def test_each_source_gives_the_rows_of_duckdb(source, tmp_path):
    for seed, query in itertools.product(range(3), QUERIES):
        t = table(seed)
        expected = in_order(duckdb.from_arrow(t).query("t", query).fetchall())
        result = faq.sql(query, t=SOURCES[source](t, tmp_path))
        assert in_order(result) == expected
        assert in_order(result.to_polars().rows()) == expected
        assert in_order(zip(*(own.to_pylist() for own in result.to_arrow().columns), strict=True)) == expected


def test_only_a_named_index_is_a_column():
    for ids in [[0, 1, 2], [4, 0, 1]]:
        frame = pd.DataFrame({"v": [7, 7, 7]}, index=ids)
        assert list(faq.sql("SELECT DISTINCT * FROM t", t=frame)) == [(7,)]
        assert list(faq.sql("SELECT id, v FROM t", t=frame.rename_axis("id"))) == [(own, 7) for own in ids]


def test_a_polars_column_may_be_all_null():
    assert list(faq.sql("FROM t", t=pl.DataFrame({"a": [1], "b": [None]}))) == [(1, None)]


def test_long_integers_stay_exact():
    for power, kind in [(62, pa.int64()), (100, pa.decimal128(38)), (20_000, pa.large_string())]:
        result = faq.run(f"prod n in 1..{power}: 2")
        assert result.scalar() == 2**power
        assert result.to_arrow().schema.types == [kind]
        assert Decimal(result.to_arrow()[0][0].as_py()) == 2**power
        assert str(Decimal(2**power)) in result._repr_html_()
    assert faq.sql("SELECT 9007199254740993 UNION ALL SELECT NULL").to_pandas().iloc[0, 0] == 2**53 + 1


def test_rows_come_lazily():
    program = "Volume(x in 1..100000, y in 1..100000, z in 1..100000) = x * y * z"
    assert list(faq.run(program, sort=True, limit=2)) == [(1, 1, 1, 1), (1, 1, 2, 2)]
    result = faq.run(program)
    assert (result.columns, result.row_count) == (["x", "y", "z", "value"], 10**15)
    assert len({(x, y, z) for x, y, z, value in itertools.islice(result, 50_000) if value == x * y * z}) == 50_000
    assert repr(result).endswith("1,000,000,000,000,000 rows in all")
    with pytest.raises(faq.LimitError):
        result.to_arrow()


def test_a_connection_keeps_its_tables(tmp_path):
    (tmp_path / "e.csv").write_text("a,b\n1,2\n2,3\n1,3\n")
    connection = faq.connect(threads=1, E=tmp_path / "e.csv")
    (tmp_path / "e.csv").unlink()
    connection.sql("CREATE VIEW starts AS SELECT a FROM e")
    assert connection.run("count a, b, c: E(a, b) and E(b, c) and E(a, c)").scalar() == 1
    assert connection.sql("SELECT count(*) FROM starts WHERE a = ?", [1]).scalar() == 2
    assert connection.sql("SELECT a FROM starts WHERE a > $least", {"least": 5}).scalar() is None
    assert connection.tables == ["E", "starts"]
    plan = connection.explain("count a, b, c: E(a, b) and E(b, c) and E(a, c)")
    assert plan.to_dict()["faqw"] == "3/2"
    assert "<svg" in plan._repr_svg_()


def test_a_table_of_any_name_goes_in_a_dict():
    one = faq.sql("SELECT 1 AS x")
    tables = {"memory": one, "order lines": one}
    query = 'SELECT count(*) FROM memory, "order lines", other'
    assert faq.sql(query, tables=tables, other=one).scalar() == 1
    assert faq.connect(tables=tables, other=one).sql(query).scalar() == 1
    for wrong, message in [({"memory": one}, "goes in tables"), ({"tables": one}, "is a dict")]:
        with pytest.raises(faq.InputError, match=message):
            faq.sql(query, **wrong)
    with pytest.raises(faq.InputError, match="both"):
        faq.sql(query, tables={"other": one}, other=one)


def test_a_plan_and_a_fit_take_parameters():
    assert "2 rows" in repr(faq.explain("FROM range(9) t(n) WHERE n < ?", [2]))
    model = faq.regress("SELECT n, n * $by AS y FROM range(9) t(n)", "y", parameters={"by": 3})
    assert model.coef_ == pytest.approx([3])


def test_the_levels_of_a_column_label_are_joined():
    totals = pd.DataFrame({"user": [1, 1], "paid": [2, 3]}).groupby("user").agg({"paid": ["sum"]})
    assert list(faq.sql("SELECT user, paid_sum FROM t", t=totals)) == [(1, 5)]


def test_a_parameter_is_a_value():
    values = [None, True, -(2**70), 0.5, "'; --", Decimal("1.25"), dt.date(1900, 2, 3), dt.datetime(1900, 2, 3, 4)]
    assert list(faq.sql("SELECT " + ", ".join("?" * len(values)), values)) == [tuple(values)]
    scalars = [np.bool_(1), np.float32(0.5), np.int8(3), pd.NaT, pd.NA]
    assert list(faq.sql("SELECT ?, ?, ?, ?, ?", scalars)) == [(True, 0.5, 3, None, None)]


def test_text_stays_text_in_a_notebook():
    shown = faq.sql("""SELECT '<script>' AS "<b>" """)._repr_html_()
    assert "<script>" not in shown
    assert "<b>" not in shown
    assert "&lt;script&gt;" in shown


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: faq.sql("FROM t", t=pd.DataFrame({"a": [1], "phase": [1j]})), "phase` is of type"),
        (lambda: faq.sql("FROM t", t=pd.DataFrame({"mixed": [1, "a"]})), "mixed"),
        (lambda: faq.sql("FROM t", t=[1, 2]), "table t is of type list"),
        (lambda: faq.sql("FROM t", pa.table({"a": [1]})), "tables go by keyword"),
        (lambda: faq.sql("SELECT nope"), "nope"),
        (lambda: faq.sql("FROM t"), "pass t=t"),
        (lambda: faq.run("SELECT 1"), "SQL goes to `sql`"),
        (lambda: faq.run("count a: T(a)", t=pa.table({"a": [1]})), "give 't' one"),
        (lambda: faq.sql("SELECT ?", params=[1]), "is called `parameters`"),
        (lambda: faq.sql("SELECT 1 AS a, 2 AS a").to_polars(), "rename one"),
        (lambda: faq.infer("model.bif", "mar"), "comes first"),
        (lambda: faq.sql("SELECT ?", [object()]), "`object` is not supported"),
        (lambda: faq.sql("SELECT 1, 2").scalar(), "one column of one row"),
        (lambda: faq.sql("FROM t", t=pl.LazyFrame({"a": [1]})), "collect"),
        (lambda: faq.sql("FROM t", t=pd.Series([1])), "to_frame"),
        (lambda: faq.connect(memory="plenty"), "512M or 4G"),
        (lambda: faq.connect(threads=0), "positive"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(faq.InputError, match=message):
        call()


def test_doubts_are_warned_of_at_the_callers_line():
    with pytest.warns(faq.DataWarning, match="left out 1 row") as caught:
        faq.run("count a: T(a)", T=pa.table({"a": [1, None]}))
    assert caught[0].filename == __file__


def test_a_result_does_not_show_later_changes_to_a_borrowed_column():
    keys, values = np.array([1, 2]), np.array([0.5, 1.5])
    table = pa.table({"k": keys, "v": values})
    assert table["v"].chunk(0).buffers()[1].address == values.ctypes.data
    connection = faq.connect(T=table)
    results = [faq.sql("SELECT * FROM T", T=table), faq.run("table T(k) -> v; output T", T=table)]
    keys[:], values[:] = 7, 7
    assert [list(own) for own in [*results, connection.sql("SELECT * FROM T")]] == [[(1, 0.5), (2, 1.5)]] * 3


def test_a_connection_uses_no_index_of_rows_that_have_changed():
    connection = faq.connect()
    connection.sql("CREATE TABLE E (a INT, b INT); INSERT INTO E VALUES (1, 2), (2, 1), (1, 1), (2, 2)")
    paths = "SELECT count(*) FROM E x, E y, E z WHERE x.b = y.a AND y.b = z.a AND z.b = x.a"
    program = "count a, b, c: E(a, b) and E(b, c) and E(c, a)"
    for expected in (8, 9):
        assert [own.scalar() for _ in "12" for own in (connection.sql(paths), connection.run(program))] == [
            expected
        ] * 4
        connection.sql("INSERT INTO E VALUES (3, 3)")
