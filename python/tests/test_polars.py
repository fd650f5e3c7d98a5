"""faq as an engine of Polars, against Polars' own."""

import datetime
import math
import os
import random
from collections import Counter

import polars
import pytest
from polars import col
from polars.testing import assert_frame_equal

import faq

SEEDS = int(os.environ.get("FAQ_HOST_SEEDS", 25))
# 3,000 rows in 3 groups make 3 million pairs.
T = polars.LazyFrame({"id": range(3000)}).with_columns(k=col("id") % 3, x=col("id") * 7919 % 1000).collect().lazy()
PAIRS = T.join(T, on="k").filter(col("x") < col("x_right"))


class Generator:
    """Seeded lazy queries on small tables with NULLs, NaN and repeated rows."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.tables = [self.table() for _ in range(2)]

    def table(self):
        rows, nulls = self.pick([0, 1, 9, 9, 14, 14]), self.pick([0, 0.2])
        day = datetime.datetime(2024, 1, 1)
        domains = {
            "k": (polars.Int64, [0, 1, 2]),
            "x": (polars.Int64, [*range(-4, 9), self.pick([0, 0, 2**62])]),
            "y": (polars.Int32, range(-3, 6)),
            "u": (polars.UInt8, [0, 1, 200]),
            "r": (polars.Float64, [-1.5, 0.0, 0.25, 2.0, self.pick([1.0, math.nan, math.inf])]),
            "s": (polars.String, ["", "a", "ab", "B", "it's"]),
            "c": (polars.Categorical, ["q", "p", "r"]),
            "e": (polars.Enum(["z", "y", "x"]), ["x", "y", "z"]),
            "b": (polars.Boolean, [False, True]),
            "t": (polars.Datetime("us"), [day + datetime.timedelta(hours=7 * n) for n in range(9)]),
            "d": (polars.Date, [day.date() + datetime.timedelta(n) for n in range(4)]),
        }
        cells = lambda values: [None if self.random.random() < nulls else self.pick(values) for _ in range(rows)]  # noqa: E731
        return polars.DataFrame([polars.Series(n, cells(values), kind) for n, (kind, values) in domains.items()]).lazy()

    def column(self, names):
        return col(self.pick(names) + self.pick(self.suffixes))

    def number(self, depth=1):
        if depth == 0:
            return self.column("xxyr")
        a, b = self.number(depth - 1), self.number(depth - 1)
        x, y = self.column("xy"), self.column("xyk")
        forms = [a, a, a + b, a - b, a * b, (a - b).abs(), -a, a / 4, x % 3, x // 2, a.fill_null(1), self.column("u")]
        forms += [polars.when(self.condition(0)).then(a).otherwise(b), polars.max_horizontal(x, y)]
        return self.pick([*forms, self.condition(0).cast(polars.Int64), x.cast(polars.Float64).pow(2)])

    def condition(self, depth=1):
        if depth > 0 and self.random.random() < 0.4:
            a, b = self.condition(depth - 1), self.condition(depth - 1)
            return self.pick([a | b, a & b, ~a])
        name = self.pick("kxyrscetdb")
        a, b = (
            (self.number(depth), self.number(0))
            if self.random.random() < 0.3
            else (self.column(name), self.column(name))
        )
        forms = [a < b, a <= b, a >= b, a == b, a != b, a.eq_missing(b), a.is_null(), self.column("b")]
        forms += [self.column("x").is_between(self.column("y"), 5, closed=self.pick(["both", "left", "none"]))]
        forms += [
            self.column("t") < self.column("t") + datetime.timedelta(hours=9),
            self.column("s").str.starts_with("a"),
        ]
        return self.pick([*forms, self.column("x").is_in([1, 2]), self.column("d") > datetime.date(2024, 1, 2)])

    def aggregate(self):
        value, other = self.number(), self.column("kxrscetdb")
        if self.random.random() < 0.2:
            value, other = (each.filter(self.condition()) for each in (value, other))
        forms = [polars.len(), value.sum(), value.sum(), value.mean(), value.min(), value.max(), other.count()]
        forms += [other.n_unique(), other.min(), other.max(), self.condition().sum(), self.condition().any()]
        return self.pick([*forms, self.condition().all(), self.column("y").var(self.pick([0, 1])), value.max() + 1])

    def join(self):
        self.suffixes = [""]
        query = self.pick(self.tables)
        for suffix in ["_2", "_3"][: self.pick([1, 1, 2])]:
            known, self.suffixes = self.suffixes, [""]
            right = self.pick(self.tables)
            right = self.pick([right, right, right.filter(self.condition()), right.with_columns(x=self.number())])
            how, key = (
                self.pick(["inner", "inner", "left", "right", "full", "semi", "anti", "where", "where"]),
                self.pick("kkysc"),
            )
            if how == "where":
                self.suffixes = [*known, suffix]
                tie = self.pick(
                    [col("x") < col(f"y{suffix}"), col("k") == col(f"k{suffix}"), col("r") >= col(f"r{suffix}")]
                )
                query = query.join_where(right, tie, *[self.condition()][: self.pick([0, 1])], suffix=suffix)
                continue
            options = {
                "coalesce": self.pick([None, False, False, True]),
                "nulls_equal": self.pick([False, False, True]),
            }
            query = query.join(right, on=key, how=how, suffix=suffix, **options)
            self.suffixes = known + [suffix] * (how not in ("semi", "anti"))
        return query.filter(self.condition()) if self.random.random() < 0.4 else query

    def question(self):
        query = self.join()
        totals = {f"n{at}": self.aggregate() for at in range(self.pick([1, 2, 3]))}
        keys = {f"g{at}": self.pick([self.column("kscedb"), self.condition(0)]) for at in range(self.pick([1, 2]))}
        order = {"descending": self.pick([False, True]), "nulls_last": self.pick([False, True])}
        groups = query.group_by(**keys).agg(**totals)
        forms = [query.select(**totals), query.select(**totals), groups, groups, query.select(**keys).unique()]
        forms += [groups.sort(*keys, **order).head(2), groups.with_columns(polars.concat_str(list(keys)).alias("text"))]
        return self.pick(
            [*forms, query.select(v=self.number(), w=self.column("set")).sort("v", "w", **order).slice(1, 3)]
        )


def agrees(query, engine):
    """Whether faq took a part. The rows and the schema must be Polars' either way."""
    assert_frame_equal(query.collect(engine=engine), query.collect(engine="in-memory"), check_row_order=False)
    return bool(engine.last_report.taken)


def test_random_queries_give_the_rows_and_the_schema_of_polars():
    engine, found = faq.polars.Engine("always"), Counter()
    for seed in range(SEEDS):
        generator = Generator(seed)
        for query in (generator.question() for _ in range(30)):
            try:
                query.collect(engine="in-memory")
            except polars.exceptions.PolarsError:
                continue
            try:
                agrees(query, engine)
            except Exception as error:
                error.add_note(f"seed {seed}\n{query.explain()}\n{engine.last_report.parts}")
                raise
            found[bool(engine.last_report.parts and engine.last_report.parts[0].is_taken)] += 1
    assert found[True] > found[False], found


def test_billions_of_pairs_answer_through_the_affinity_and_from_files(tmp_path):
    numbers = polars.DataFrame({"x": range(1_000_000), "one": 1}, {"x": polars.Int64, "one": polars.Int64})
    numbers.write_parquet(tmp_path / "n.parquet")
    numbers.write_csv(tmp_path / "n.csv")
    with polars.Config(engine_affinity=faq.polars.Engine()):
        for table in (numbers.lazy(), polars.scan_parquet(tmp_path / "n.parquet"), polars.scan_csv(tmp_path / "n.csv")):
            pairs = table.join_where(table, col("x") < col("x_right"))
            assert pairs.select(col("one").sum()).with_columns(col("one").cast(str)).collect().item() == "499999500000"
        with pytest.raises(polars.exceptions.ComputeError, match="does not fit UInt32"):
            pairs.select(polars.len()).collect()


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        (T.join(T, on="id").select(polars.len()), "it has only about 3,000 rows"),
        (PAIRS.filter(col("id") == 7).select(polars.len()), "its filters leave only"),
        (T.join(T, on="id"), "it lists the rows"),
        (T.join(T, on="k").select(col("x").median()), "the aggregate median"),
        (T.join(T, on="k", maintain_order="left").group_by("x", maintain_order=True).len(), "keep an order"),
        (T.join(T, on="k").select((col("x") * 2**60 * col("x_right")).max()), "could overflow"),
        (T.join(T, on="k").select(col("x").map_batches(lambda x: x.abs(), polars.Int64).sum()), "Polars does not show"),
    ],
)
def test_what_stays_with_polars_has_its_reason(query, reason):
    engine = faq.polars.Engine()
    assert not agrees(query, engine)
    assert reason in repr(engine.last_report) == repr(engine.explain(query))


def test_polars_runs_the_steps_above_and_its_sinks(tmp_path):
    engine, groups = faq.polars.Engine(), PAIRS.group_by("x").agg(col("id_right").sum())
    assert agrees(
        groups.sort("x").with_columns(col("id_right").cum_sum()).join(T.unique("x").select("x"), on="x"), engine
    )
    groups.sink_parquet(tmp_path / "groups.parquet", engine=engine)
    assert_frame_equal(polars.read_parquet(tmp_path / "groups.parquet"), groups.collect(), check_row_order=False)


def test_a_sum_past_its_type_wraps_as_in_polars():
    assert agrees(
        T.with_columns(col("id").cast(polars.Int32)).join(T, on="k").select(col("id").sum()), faq.polars.Engine()
    )


def test_a_join_that_is_to_be_validated_still_fails():
    with pytest.raises(polars.exceptions.ComputeError, match="validation"):
        T.join(T, on="k", validate="m:1").select(polars.len()).collect(engine=faq.polars.Engine())


def test_an_unknown_plan_goes_to_polars_with_one_warning(monkeypatch):
    monkeypatch.setattr("faq.polars._engine.VERSION", (0, 0))
    engine = faq.polars.Engine()
    with pytest.warns(RuntimeWarning, match="does not know the plans") as caught:
        assert not any(agrees(PAIRS.select(polars.len()), engine) for _ in range(2))
    assert len(caught) == 1
