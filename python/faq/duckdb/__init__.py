"""DuckDB, with faq inside: the joins that blow up go to faq, and DuckDB runs the rest.

>>> import faq.duckdb
>>> faq.duckdb.connect().sql("SELECT count(*) FROM range(1000000) a(x), range(1000000) b(y) WHERE x < y").fetchall()
[(499999500000,)]
"""

from faq._guest.report import Part, Report
from faq.duckdb._connection import Connection, connect, wrap

__all__ = ["Connection", "Part", "Report", "connect", "wrap"]
