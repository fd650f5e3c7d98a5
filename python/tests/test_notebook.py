"""What a notebook's user expects of a connection and of its results."""

import datetime
import os
import pickle
import pty
import subprocess
import sys
from decimal import Decimal
from types import SimpleNamespace

import numpy
import pandas
import pytest

import faq

MIXED = """SELECT * FROM (VALUES (0.1, DATE '2024-02-29', 36893488147419103232, true, 7, '12', NULL),
    (NULL, NULL, NULL, NULL, NULL, NULL, NULL)) v(price, day, wide, flag, n, digits, nothing)"""


def test_df_has_the_types_that_pandas_computes_with():
    frame = faq.sql(MIXED).df()
    assert list(map(str, frame.dtypes))[:6] == ["float64", "datetime64[us]", "float64", "boolean", "Int64", "str"]
    assert frame.iloc[0, :6].tolist() == [0.1, pandas.Timestamp("2024-02-29"), 2.0**65, True, 7, "12"]
    assert frame.iloc[1].isna().all()
    assert faq.run("Q(n in 200..200) = prod k in 1..200: k").df().value.tolist() == [numpy.inf]


def test_fetches_advance_and_iterating_starts_anew():
    result = faq.sql("FROM range(4)")
    assert [result.fetchone(), result.fetchmany(2), result.fetchall()] == [(0,), [(1,), (2,)], [(3,)]]
    assert (result.fetchone(), len(list(result))) == (None, 4)


def test_a_result_is_a_sparse_array():
    result = faq.sql("VALUES (0, 2, 1.5), (1, 0, 2)")
    assert result.to_scipy().toarray().tolist() == [[0, 0, 1.5], [2, 0, 0]]
    assert result.to_scipy((5, 5)).shape == (5, 5)
    for query in ["VALUES (-1, 1)", "VALUES ('a', 1)", "VALUES (1, 'a')", "VALUES (1, 1.5), (2, NULL)", "VALUES (1)"]:
        with pytest.raises(faq.InputError):
            faq.sql(query).to_scipy()


@pytest.mark.parametrize(
    "result",
    [
        lambda: faq.sql(MIXED),
        lambda: faq.sql("SELECT 1 AS a, 'x' AS a, TIMESTAMPTZ '2024-01-01 10:00+02', 1.50, 2.5::FLOAT"),
        lambda: faq.sql(f"{MIXED} LIMIT 0"),
        lambda: faq.sql("CREATE TABLE t(a INT)"),
        lambda: faq.sql("SELECT ? * 3", [10**50]),
        lambda: faq.run("Q(n in 1..60) = prod k in 1..3: n * 1000000000000000"),
        lambda: faq.run("table T(k) -> v: rational = {1: 1}; Q(n in 1..3) = T(1) / n"),
    ],
)
def test_a_pickled_result_has_the_same_names_types_and_values(result):
    original = result()
    copy = pickle.loads(pickle.dumps(original))
    assert (copy.columns, repr(list(copy)), repr(copy)) == (original.columns, repr(list(original)), repr(original))
    assert copy.to_arrow().schema == original.to_arrow().schema


def test_a_list_follows_in():
    count = "SELECT count(*) FROM range(10) r(n) WHERE '?' <> 'IN ?' /* ? */ AND n"
    assert faq.sql(f"{count} > ? AND n IN ? AND n < ?", [1, [1, 2, 3, 9], 9]).scalar() == 2
    assert faq.sql(f"{count} = ANY($ns) OR n + 5 in($ns)", {"ns": numpy.array([6, 7])}).scalar() == 4
    assert [faq.sql(f"{count} NOT IN ?", [values]).scalar() for values in ([], {1}, (1, None))] == [10, 9, 0]
    assert faq.sql("SELECT 'a' IN ?", [["') OR ('a"]]).scalar() is False
    assert faq.sql("SELECT $1, 2 IN $1, unnest($2)", [[1, 2.5], [["a"], []]]).fetchall() == [
        ([1, 2.5], False, ["a"]),
        ([1, 2.5], False, []),
    ]


@pytest.mark.filterwarnings("ignore:pandas only supports SQLAlchemy")
def test_pandas_reads_through_a_cursor():
    with faq.connect() as connection:
        cursor = connection.execute("CREATE TABLE t(n INT, price DECIMAL(4, 1), day DATE)")
        assert (cursor.description, cursor.rowcount) == (None, -1)
        cursor.executemany(
            "INSERT INTO t VALUES (?, ?, ?)", [(1, Decimal("2.5"), None), (2, None, faq.Date(2024, 1, 2))]
        )
        with pytest.raises(faq.NotSupportedError):
            connection.rollback()
        assert pandas.read_sql("SELECT sum(price) AS p FROM t WHERE n < ?", connection, params=[9]).p.tolist() == [2.5]
        assert [code for _, code, *_ in cursor.execute("FROM t").description] == [faq.NUMBER, faq.NUMBER, faq.DATETIME]
        assert list(cursor) == [(1, Decimal("2.5"), None), (2, None, datetime.date(2024, 1, 2))]
        with pytest.raises(faq.ProgrammingError):
            cursor.execute("FROM missing")
    with pytest.raises(faq.InterfaceError, match="closed"):
        cursor.execute("FROM t")


def test_an_unknown_table_says_how_to_pass_it():
    with pytest.raises(faq.InputError) as caught:
        faq.sql("FROM df")
    assert "pass df=df" in caught.value.__notes__[0]


SLOW = "SELECT sum(x * y % 1009) FROM range(1000000) a(x), range(1000000) b(y)"


def test_a_terminal_shows_a_bar_and_a_pipe_does_not():
    script = f"import faq\ntry: faq.sql({SLOW!r}, timeout=2)\nexcept faq.LimitError: pass"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr == b""
    screen, terminal = pty.openpty()
    subprocess.run([sys.executable, "-c", script], stderr=terminal, check=True)
    *lines, last, _ = os.read(screen, 1 << 16).decode().split("\r")
    assert any("step" in line and "%" in line for line in lines) and last.isspace()


def test_a_notebook_shows_a_bar_and_clears_it(monkeypatch):
    shown = []
    handle = SimpleNamespace(update=lambda data, raw: shown.append(data["text/plain"]))
    display = SimpleNamespace(display=lambda *_, **__: handle)
    monkeypatch.setitem(
        sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1), display=display)
    )
    with pytest.raises(faq.LimitError):
        faq.sql(SLOW, timeout=2)
    assert "%" in shown[-2] and shown[-1] == ""
