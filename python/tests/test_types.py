"""A value is kept exactly, from frames and from the files that they save, or refused where a query reads it."""

import datetime as dt
import uuid
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse
from pyarrow import feather

import faq

NEW_YORK = ZoneInfo("America/New_York")
LEVELS = ["low", "mid", "high"]


@pytest.fixture(params=["memory", "parquet", "feather"])
def given(request, tmp_path):
    """Gives a table of Arrow as it is, or as a file."""

    def give(table):
        if request.param == "memory":
            return table
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.{request.param}"
        if isinstance(table, pl.DataFrame):
            (table.write_parquet if request.param == "parquet" else table.write_ipc)(path)
        else:
            (pq.write_table if request.param == "parquet" else feather.write_feather)(pa.table(table), path)
        return path

    return give


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([-128, None], pa.int8()),
        ([2**32 - 1], pa.uint32()),
        ([2**64 - 1, None, 0], pa.uint64()),
        ([float(np.float32(4.7)), None], pa.float32()),
        (["a", "1.10", None], pa.string_view()),
        ([b"\xff\x00", b"", None], pa.binary()),
        ([dt.date(1969, 12, 31)], pa.date64()),
        ([dt.datetime(1969, 12, 31, 23, 59, 59)], pa.timestamp("s")),
        ([pd.Timestamp(1), pd.Timestamp(2), None], pa.timestamp("ns")),
        ([dt.datetime(2024, 3, 1, 22, tzinfo=NEW_YORK)], pa.timestamp("ms", "America/New_York")),
        ([dt.time(9, 30), None], pa.time32("s")),
        ([dt.timedelta(seconds=-1), dt.timedelta(days=2)], pa.duration("ms")),
        ([pd.Timedelta(1)], pa.duration("ns")),
        ([Decimal("1" * 30 + ".50")], pa.decimal128(38, 2)),
        ([Decimal("-1.5")], pa.decimal256(50, 1)),
        ([None, None], pa.null()),
        ([None], pa.dictionary(pa.int8(), pa.string())),
        ([], pa.string()),
    ],
)
def test_each_type_keeps_its_values(given, values, kind):
    result = faq.sql("FROM t", t=given(pa.table({"v": pa.array(values, kind)})))
    assert [value for (value,) in result] == values == result.to_arrow()["v"].to_pylist()


def test_each_value_is_a_parameter_too():
    evening = pd.Timestamp("2024-03-01 22:00:00.000000001", tz=NEW_YORK)
    values = [b"\x00", dt.time(9, 30), dt.timedelta(hours=-36), pd.Timedelta(5), pd.Timestamp(7), evening]
    assert [faq.sql("SELECT ?", [value]).scalar() for value in values] == values
    assert faq.sql("SELECT hour(?)", [evening]).scalar() == 22
    assert list(faq.sql("SELECT ? = 4.7, epoch_ns(?)", [np.float32(4.7), np.datetime64(3, "ns")])) == [(True, 3)]


def test_a_zone_is_kept_in_functions_and_in_results(given):
    frame = given(pd.DataFrame({"at": pd.to_datetime(["2024-03-01 22:00"]).tz_localize(NEW_YORK)}))
    assert list(faq.sql('SELECT "at"::DATE, hour("at") FROM t', t=frame)) == [(dt.date(2024, 3, 1), 22)]
    latest = faq.sql('SELECT max("at") FROM t', t=frame)
    assert latest.scalar().tzinfo == NEW_YORK
    assert latest.to_arrow().schema.types[0].tz == "America/New_York"


def test_a_length_of_time_is_the_same_in_any_unit(given):
    seconds = [pa.table({"d": pa.array([size], pa.duration(unit))}) for size, unit in [(1000, "ms"), (10**9, "ns")]]
    assert faq.sql("SELECT count(*) FROM a JOIN b USING (d)", a=given(seconds[0]), b=given(seconds[1])).scalar() == 1


def test_an_ordered_category_keeps_its_order(given):
    frames = [
        pd.DataFrame({"s": pd.Categorical(["mid", "high", "low"], LEVELS, ordered=True)}),
        pl.DataFrame({"s": ["mid", "high", "low"]}, {"s": pl.Enum(LEVELS)}),
    ]
    for frame in map(given, frames):
        assert list(faq.sql("SELECT max(s), count_if(s < 'high') FROM t", t=frame)) == [("high", 2)]
        assert [level for (level,) in faq.run("Q(s) = T(s)", sort=True, T=frame)] == LEVELS
        back = faq.sql("FROM t ORDER BY s", t=frame).to_pandas()["s"]
        assert back.cat.ordered
        assert list(back) == list(back.cat.categories) == LEVELS


def test_a_category_meets_other_labels_in_its_own_order():
    up, down = (pd.DataFrame({"s": pd.Categorical(LEVELS, own, ordered=True)}) for own in (LEVELS, LEVELS[::-1]))
    query = "SELECT s FROM t, (VALUES ('mid'), ('mid')) v(least) WHERE s >= least GROUP BY s ORDER BY s"
    assert list(faq.sql(query, t=up)) == [("mid",), ("high",)]
    both = [list(faq.run("X(s) = A(s) and B(s)", sort=True, A=a, B=b)) for a, b in [(up, down), (down, up)]]
    assert both[0] == both[1]


def test_the_bins_of_pandas_keep_their_order():
    frame = pd.DataFrame({"age": pd.cut([7, 30], [5, 10, 100])})
    assert faq.sql("SELECT max(age) FROM t", t=frame).scalar() == "(10, 100]"


def test_a_category_of_integers_is_no_number_in_a_fit():
    frame = pd.DataFrame({"y": [1.0, 5, 2] * 2, "shop": pd.Categorical([1, 2, 3] * 2)})
    assert faq.regress("FROM t", "y", t=frame).get_feature_names_out() == ["shop=2", "shop=3"]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"x": [1, 2], "other": [1, "a"]}),
        pd.DataFrame({"x": [1, 2], "other": [object(), None]}),
        pd.DataFrame({"x": [1, 2], "other": [1j, 2]}),
        pd.DataFrame({"x": [1, 2], "other": pd.period_range("2024", periods=2, freq="M")}),
        pl.DataFrame({"x": [1, 2], "other": [[], []]}),
        pl.DataFrame({"x": [1, 2], "other": [object(), None]}),
        pl.DataFrame({"x": [1, 2], "other": pl.Series([2**127 - 1, 0], dtype=pl.Int128)}),
    ],
)
def test_a_foreign_column_is_refused_only_where_it_is_read(frame):
    assert faq.sql("SELECT sum(x) FROM (FROM t)", t=frame).scalar() == 3
    assert faq.run("table T(x); count x: T(x)", T=frame).scalar() == 2
    assert faq.run("count x: T(x, _)", T=frame).scalar() == 2
    for call, text in [(faq.sql, "FROM t"), (faq.sql, "SELECT count(other) FROM t"), (faq.run, "count y: T(_, y)")]:
        with pytest.raises(faq.InputError, match="other"):
            call(text, T=frame)


def test_columns_that_need_no_refusal():
    name = uuid.uuid4()
    assert faq.sql("FROM t", t=pd.DataFrame({"id": [name]})).scalar() == str(name)
    assert faq.sql("FROM t", t=pl.DataFrame({"n": pl.Series([2**100], dtype=pl.Int128)})).scalar() == 2**100
    for nulls in [pa.table({"s": pa.nulls(2)}), pl.DataFrame({"s": [None, None]})]:
        assert faq.sql("SELECT count(*) FROM t WHERE coalesce(s, 'a') = 'a'", t=nulls).scalar() == 2


def test_a_named_range_index_is_read_from_a_file(tmp_path):
    pd.DataFrame({"x": [1, 2]}, index=pd.RangeIndex(10, 30, 10, name="id")).to_parquet(tmp_path / "t.parquet")
    assert list(faq.sql("SELECT id, x FROM t", t=tmp_path / "t.parquet")) == [(10, 1), (20, 2)]


def test_a_reader_gives_its_rows_under_each_name():
    reader, connection = pa.table({"x": [1, 2]}).to_reader(), faq.connect()
    assert faq.sql("SELECT count(*) FROM a, b", a=reader, b=reader).scalar() == 4
    connection.register("c", reader)
    assert connection.sql("SELECT count(*) FROM c").scalar() == 2


def test_what_python_cannot_hold_is_refused():
    for value in ["'infinity'::DATE", "DATE '9999-12-31' + 1"]:
        result = faq.sql(f"SELECT {value}")
        with pytest.raises(faq.InputError, match="cast it to text"):
            result.scalar()
        assert result._repr_html_() is None


def test_entries_at_one_place_are_added_before_they_are_truths():
    matrix = scipy.sparse.coo_array(([1.5, -1.5, -2, 1], ([0, 0, 1, 1], [0, 0, 0, 0])))
    assert faq.einsum("ij->i", matrix, semiring="boolean").toarray().tolist() == [False, True]
