"""The wrapped connection against DuckDB's own."""

import gc
import os
import subprocess
import sys
import threading
from collections import Counter
from pathlib import Path

import duckdb
import pandas
import pyarrow
import pytest

import faq

sys.path += [str(Path(__file__).parents[2] / folder) for folder in ("bench", "tests")]
from analytic_queries import AnalyticGenerator
from queries import Generator
from recursive_queries import RecursiveGenerator

import answers
from pair_queries import PairGenerator

SEEDS = int(os.environ.get("FAQ_HOST_SEEDS", 25))
# 3,000 rows in 3 groups make 3 million pairs.
TABLE = "CREATE TABLE t AS SELECT i AS id, i % 3 AS k, i * 7919 % 1000 AS x, 'g' || i % 5 AS g FROM range(3000) r(i)"
PAIRS = "FROM t a JOIN t b ON a.k = b.k AND a.x < b.x"


@pytest.fixture
def wrapped():
    with faq.duckdb.connect() as connection:
        yield connection.execute(TABLE)


def outcome(connection, query, parameters=None):
    try:
        result = connection.execute(query, parameters)
        return [(name, str(kind)) for name, kind, *_ in result.description], answers.as_csv(result.fetchall())
    except duckdb.Error as error:
        return type(error), str(error).splitlines()[0]


def agrees(wrapped, query, parameters=None):
    ours, theirs = outcome(wrapped, query, parameters), outcome(wrapped.unwrapped, query, parameters)
    return ours[0] == theirs[0] and answers.agree(ours[1], theirs[1])


def verdict(wrapped, query, parameters=None):
    """Why faq did not take a query, or "taken". The answer must be DuckDB's either way."""
    assert agrees(wrapped, query, parameters), query
    return "taken" if wrapped.last_report.taken else repr(wrapped.last_report)


@pytest.mark.parametrize(
    "generator",
    [
        Generator,
        lambda seed: PairGenerator(seed, 12),
        lambda seed: AnalyticGenerator(seed, 6),
        lambda seed: RecursiveGenerator(seed, 10),
    ],
    ids=["any", "pairs", "analytic", "recursive"],
)
def test_random_queries_give_the_values_names_and_types_of_duckdb(generator):
    found = Counter()
    with faq.duckdb.connect(config={"threads": 1}, use_faq="always") as wrapped:
        for seed in range(SEEDS):
            source = generator(seed)
            tables = source.statements()
            wrapped.execute("".join(f"DROP TABLE IF EXISTS {name};" for name in source.tables) + tables)
            for query in (source.question() for _ in range(10)):
                wrapped.last_report = faq.duckdb.Report("DuckDB", ())
                if not agrees(wrapped, query):
                    # DuckDB's optimiser has faults too.
                    wrapped.execute("PRAGMA disable_optimizer")
                    assert agrees(wrapped, query), f"seed {seed}: {query}\n{wrapped.last_report.parts}"
                    wrapped.execute("PRAGMA enable_optimizer")
                found[bool(wrapped.last_report.taken)] += 1
    assert found[True] > found[False] / 3, found


@pytest.mark.parametrize(
    "query",
    [
        f"SELECT a.g, round(avg(b.x), 2), rank() OVER (ORDER BY sum(b.x)) {PAIRS} GROUP BY 1 HAVING count(*) > 9",
        f"SELECT md5(a.g) AS h, max(b.x - a.x) {PAIRS} WHERE b.g ~ 'g[1-4]' GROUP BY ALL ORDER BY h LIMIT 3",
        f"WITH p AS (SELECT a.id, b.g {PAIRS}) SELECT median(n) FROM (SELECT g, count(*) n FROM p GROUP BY g)",
        f"SELECT a.id, b.id {PAIRS} ORDER BY a.x - b.x, 1, 2 LIMIT 3 OFFSET 2",
        f"SELECT a.g, median(b.x), quantile_disc(b.g, 0.25), quantile_cont(b.x - a.x, 0.9) {PAIRS} GROUP BY 1",
        f"SELECT arg_max(a.g, a.id), last(b.g ORDER BY b.id), count(DISTINCT (a.g, b.g)), regr_slope(a.x, b.x) {PAIRS}",
        f"SELECT upper(a.g), b.k, grouping(b.k), sum(b.x) {PAIRS} GROUP BY CUBE (upper(a.g), b.k)",
        f"SELECT string_agg(DISTINCT b.g, '{{}}' ORDER BY b.g DESC) {PAIRS}",
        f"SELECT DISTINCT upper(a.g), b.k {PAIRS}",
        f"SELECT count(*) {PAIRS} UNION ALL SELECT 1",
        f"SELECT id FROM t WHERE x > (SELECT avg(b.x - a.x) {PAIRS})",
        "SELECT id, (SELECT sum(x) FROM t b WHERE b.k = a.k AND b.id <= a.id) FROM t a",
        "SELECT sum(coalesce(b.x, -1)), count(*) FROM t a LEFT JOIN t b ON a.k = b.k AND b.x > a.x + 900",
        """SELECT count(*) AS "it's; ""a""\" FROM t "a b" JOIN t "'" USING (k) WHERE "'".g <> 'x''; DROP t; --'""",
    ],
)
def test_faq_takes_the_join_and_duckdb_all_around_it(wrapped, query):
    assert verdict(wrapped, query) == "taken"


def test_a_join_of_billions_of_pairs_answers_in_each_kind_of_statement(wrapped, tmp_path):
    count, expected = "SELECT count(*) AS n FROM range(1000000) a(x), range(1000000) b(y) WHERE x < y", 499_999_500_000
    wrapped.execute(f"CREATE TEMP TABLE c AS ({count}); INSERT INTO c {count}; COPY ({count}) TO '{tmp_path}/c.csv'")
    wrapped.sql(f"INSERT INTO c (n) {count} AND x >= $low", params={"low": 0})
    assert wrapped.execute(f"FROM c UNION ALL FROM '{tmp_path}/c.csv'").fetchall() == [(expected,)] * 4
    assert wrapped.sql(count).df().n[0] == wrapped.cursor().execute(f"{count} + ?", [0]).fetchone()[0] == expected


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("SELECT count(*) FROM t a JOIN t b USING (id)", "it has only about 3,000 rows"),
        (f"SELECT count(*) {PAIRS} WHERE a.id = 7", "its filters leave only"),
        ("SELECT a.x FROM t a JOIN t b USING (id)", "it lists the rows"),
        (f"SELECT a.g, entropy(b.x) {PAIRS} GROUP BY a.g", "an aggregate that faq does not take"),
        (f"SELECT sum(levenshtein(a.g, b.g)) {PAIRS}", "does not take levenshtein"),
        (f"SELECT count(*) {PAIRS} WHERE random() + a.x >= 0", "random is volatile"),
        (f"SELECT max((a.x::SMALLINT * b.x::SMALLINT)) {PAIRS}", "could overflow"),
        (f"SELECT count(*) {PAIRS} AND a.g COLLATE nocase <= upper(b.g)", "collation"),
        (f"SELECT sum(a.x // (b.x - b.x)) {PAIRS}", "division by zero"),
    ],
)
def test_what_stays_with_duckdb_has_its_reason_and_its_errors(wrapped, query, reason):
    assert reason in verdict(wrapped, query)


def test_a_collation_or_a_setting_keeps_its_meaning(wrapped):
    wrapped.execute("CREATE TABLE u(g TEXT COLLATE nocase); INSERT INTO u SELECT if(x % 2, g, upper(g)) FROM t")
    wrapped.use_faq = "always"
    assert "collation" in verdict(wrapped, "SELECT count(*) FROM u a JOIN u b USING (g)")
    wrapped.execute("SET integer_division = true")
    assert "integer_division" in verdict(wrapped, f"SELECT sum(a.x / b.x) {PAIRS}")
    wrapped.execute("RESET integer_division; CREATE MACRO abs(x) AS 1")
    assert "abs is volatile, or is a macro" in verdict(wrapped, f"SELECT sum(abs(a.x - b.x)) {PAIRS}")


def test_a_sum_past_its_type_is_the_error_of_duckdb(wrapped):
    wrapped.use_faq = "always"
    wrapped.execute(f"CREATE TABLE h AS SELECT {9 * 10**37}::DECIMAL(38, 0) AS n FROM range(2)")
    assert "does not fit" in verdict(wrapped, "SELECT sum(a.n) FROM h a, h b")


def test_nothing_with_a_side_effect_runs_twice(wrapped):
    wrapped.execute("CREATE SEQUENCE s; CREATE VIEW v AS SELECT nextval('s') % 3 AS k FROM range(3000)")
    assert wrapped.execute("SELECT count(*) FROM v JOIN t USING (k)").fetchall() == [(3_000_000,)]
    assert wrapped.execute("SELECT currval('s')").fetchall() == [(3000,)]
    numbered = f"SELECT nextval('s'), n FROM (SELECT count(*) AS n {PAIRS})"
    assert [wrapped.execute(numbered).fetchall()[0][0], wrapped.sql(numbered).fetchall()[0][0]] == [3001, 3002]
    stream = pyarrow.table({"k": [0] * 3000}).to_reader()  # noqa: F841
    assert wrapped.execute("SELECT count(*) FROM stream JOIN t USING (k)").fetchall() == [(3_000_000,)]
    wrapped.register("once", pyarrow.table({"k": [0] * 3000}).to_reader())
    assert wrapped.execute("SELECT count(*) FROM once JOIN t USING (k)").fetchall() == [(3_000_000,)]


def test_an_open_transaction_is_seen_and_survives(wrapped):
    wrapped.begin().execute("INSERT INTO t VALUES (-1, 7, 0, 'no number'), (-2, 0, 5000, 'g1')")
    assert verdict(wrapped, f"SELECT max(b.x) {PAIRS}") == "taken"
    # Only a row without a match fails.
    assert "would abort" in verdict(wrapped, f"SELECT sum(b.g[2]::INT) {PAIRS}")
    assert wrapped.execute("SELECT count(*) FROM t").fetchall() == [(3002,)]
    assert wrapped.rollback().execute(f"SELECT max(b.x) {PAIRS}").fetchall() == [(999,)]


def test_frames_views_and_attached_files_are_tables(wrapped, tmp_path):
    frame = pandas.DataFrame({"k": [0, 1] * 1500, "c": pandas.Categorical(["b", "a", "it's"] * 1000)})
    wrapped.register("registered", pyarrow.table(frame))
    wrapped.execute(f"ATTACH '{tmp_path}/other.db'; CREATE TABLE other.f AS FROM frame; CREATE VIEW v AS FROM other.f")
    wrapped.execute(f"COPY other.f TO '{tmp_path}/f.parquet'")
    for name in ["frame", "registered", "other.f", "v", f"'{tmp_path}/f.parquet'"]:
        rows = wrapped.sql(f"SELECT c::TEXT, count(*) FROM {name} JOIN t USING (k) GROUP BY c ORDER BY 1").fetchall()
        assert (rows, bool(wrapped.last_report.taken)) == ([(c, 10**6) for c in ("a", "b", "it's")], True), (
            wrapped.last_report
        )


def test_a_relation_stays_lazy_and_is_one_of_duckdb(wrapped):
    relation = wrapped.sql(f"SELECT max(b.x) AS m {PAIRS}")
    wrapped.execute("INSERT INTO t VALUES (-1, 0, 5000, 'g')")
    assert relation.fetchall() == wrapped.sql("FROM relation").fetchall() == [(5000,)]
    assert wrapped.sql("SELECT 5000 AS m").join(relation, "m").fetchall() == [(5000,)]
    assert isinstance(wrapped, duckdb.DuckDBPyConnection)


def test_a_setting_forces_either_side_and_explain_changes_nothing(wrapped):
    small, large = "SELECT count(*) FROM t a JOIN t b USING (id)", f"CREATE TABLE c AS SELECT count(*) {PAIRS}"
    assert repr(wrapped.explain(large)).startswith("faq runs the join of t, t: it has about 3,000,000 rows")
    assert wrapped.execute("SHOW TABLES").fetchall() == [("t",)]
    for use, takes in [("auto", [False, True]), ("always", [True, True]), ("never", [False, False])]:
        wrapped.use_faq = use
        assert [bool(wrapped.explain(query).taken) for query in (small, large)] == takes
    with pytest.raises(faq.InputError, match='"auto", "always" or "never"'):
        wrapped.use_faq = True


def test_a_point_query_makes_no_further_call(wrapped, monkeypatch):
    lookup = "SELECT count(*) FROM t a JOIN t b USING (id) WHERE a.id = {}"
    wrapped.execute(lookup.format(1))
    monkeypatch.setattr(faq.duckdb._host.Host, "rows", None)
    assert (
        wrapped.execute(lookup.format(2)).fetchall()
        == wrapped.execute("SELECT x // 919 FROM t WHERE id = 1").fetchall()
    )


def test_an_interrupt_stops_faq(wrapped):
    timer = threading.Timer(1.5, wrapped.interrupt)
    timer.start()
    with pytest.raises(duckdb.InterruptException):
        wrapped.execute("SELECT sum(x * y % 1009) FROM range(1000000) a(x), range(1000000) b(y)")
    assert wrapped.execute("SELECT 1").fetchall() == [(1,)]


def test_importing_faq_loads_no_host():
    script = "import faq, sys; assert not {'duckdb', 'polars', 'pyarrow'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_skew_is_found_wherever_its_rows_lie(wrapped):
    wrapped.execute("CREATE TABLE s AS SELECT least(i, 95000) AS k FROM range(100000) r(i)")
    assert verdict(wrapped, "SELECT count(*) FROM s a JOIN s b USING (k)") == "taken"


def test_an_equality_on_each_side_of_an_or_bounds_the_join(wrapped):
    query = "SELECT count(*) FROM t a, t b WHERE (a.id = b.id AND a.x < b.k) OR (a.id = b.id AND a.k < b.x)"
    assert "only about 3,000 rows" in verdict(wrapped, query)


def test_a_join_is_only_listed_if_few_of_its_pairs_are_kept(wrapped):
    assert "it lists 1,498,500 rows" in repr(wrapped.explain(f"SELECT a.id, b.id {PAIRS}"))
    assert verdict(wrapped, f"SELECT a.id, b.id {PAIRS} AND b.x < a.x + 2") == "taken"


def test_an_aggregate_goes_through_a_union_of_joins(wrapped):
    branches = f"SELECT 'a' AS rule, a.x, 1 AS n {PAIRS} UNION ALL SELECT DISTINCT a.g, b.x * 0.5, b.k {PAIRS}"
    for values in ["count(*)", "rule, sum(x), count(*)"]:
        assert verdict(wrapped, f"SELECT {values} FROM ({branches}) GROUP BY ALL") == "taken"
        assert "UNION ALL" in wrapped.last_report.taken[0].sql


def test_columns_that_another_connection_has_changed_are_seen(wrapped):
    wrapped.execute("CREATE TABLE u AS SELECT id, x AS y FROM t")
    query = "SELECT count(*) FROM t WHERE EXISTS (FROM u WHERE y < x - 990)"
    assert verdict(wrapped, query) == "taken"
    wrapped.unwrapped.execute("ALTER TABLE u ADD COLUMN x INT DEFAULT 2000")
    assert wrapped.execute(query).fetchall() == [(3000,)]


def test_rows_that_are_read_late_are_still_there(wrapped):
    wrapped.execute("SET python_enable_replacements = false")
    query = f"SELECT a.id, b.x // 9, count(*) {PAIRS} GROUP BY ALL"
    rows = len(wrapped.unwrapped.execute(query).fetchall())
    wrapped.execute(query)
    gc.collect()
    assert wrapped.last_report.taken
    assert len(wrapped.fetchall()) == rows
    reader = wrapped.sql(query).to_arrow_reader(100)
    gc.collect()
    assert reader.read_all().num_rows == rows


def test_a_recursion_is_taken_where_it_is_long(wrapped):
    # Each of 60 layers has 3 vertices, so there are 3^60 paths.
    wrapped.execute("CREATE TABLE e AS SELECT a, a // 3 * 3 + 3 + k AS b FROM range(180) r(a), range(3) s(k)")
    walk = "WITH RECURSIVE w(v, n) AS (SELECT 0::BIGINT, 0 UNION ALL SELECT b, n + 1 FROM w JOIN {} ON a = v{})"
    assert wrapped.sql(f"{walk.format('e', '')} SELECT count(DISTINCT v), max(n) FROM w").fetchall() == [(181, 60)]
    assert verdict(wrapped, f"{walk.format('e', ' AND n < 6')} SELECT n, count(*) FROM w GROUP BY n") == "taken"
    assert "joins only 6 rows" in verdict(wrapped, f"{walk.format('(FROM e WHERE a < 2)', '')} SELECT count(*) FROM w")
    assert "lists the rows" in verdict(wrapped, f"{walk.format('e', ' AND n < 2')} FROM w")
    rounded = walk.format("e", " AND n < 6").replace("n + 1", "n + 1.4")
    assert "a recursion of integer and decimal" in verdict(wrapped, f"{rounded} SELECT sum(n) FROM w")
