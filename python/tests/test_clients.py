"""Programs that were written for DuckDB's own connection, on a wrapped one."""

import duckdb
import ibis
import pyarrow
import splink
from splink.blocking_analysis import count_comparisons_from_blocking_rules

import faq.duckdb

ROWS = range(6000)
PEOPLE = pyarrow.table(
    {"unique_id": ROWS, "town": [i % 3 if i % 50 else None for i in ROWS], "name": [f"n{i % 7}" for i in ROWS]}
)


def test_splink_counts_the_comparisons_of_its_blocking_rules(monkeypatch):
    def counts(connection):
        people = splink.DuckDBAPI(connection).register(PEOPLE)
        rules = [splink.block_on("name"), splink.block_on("town")]
        return count_comparisons_from_blocking_rules(
            people, blocking_rules=rules, link_type="dedupe_only", record_sample_proportion=1.0
        )

    solved, solve = [], faq.sql
    monkeypatch.setattr(faq, "sql", lambda sql, *args, **kwargs: solved.append(sql) or solve(sql, *args, **kwargs))
    assert counts(faq.duckdb.connect()) == counts(duckdb.connect())
    assert ["count(*)" in sql and "UNION ALL" in sql for sql in solved] == [True]


def test_ibis_runs_its_queries():
    def pairs(connection):
        connection.from_arrow(PEOPLE).create("people")
        a = ibis.duckdb.from_connection(connection).table("people")
        b = a.view()
        joined = a.join(b, [a.town == b.town, a.unique_id < b.unique_id])
        query = joined.group_by("name").agg(n=joined.count(), last=joined.unique_id_right.max()).order_by("name")
        return query.execute().to_dict(), query.to_pyarrow()

    wrapped = faq.duckdb.connect()
    assert pairs(wrapped) == pairs(duckdb.connect())
    assert wrapped.last_report.taken
