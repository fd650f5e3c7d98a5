"""Polars, with faq inside: the joins that blow up go to faq, and Polars runs the rest.

>>> import faq.polars, polars
>>> numbers = polars.LazyFrame({"x": range(80_000)})
>>> pairs = numbers.join_where(numbers, polars.col("x") < polars.col("x_right")).select(polars.len())
>>> pairs.collect(engine=faq.polars.Engine()).item()
3199960000
"""

from faq._guest.report import Part, Report
from faq.polars._engine import Engine

__all__ = ["Engine", "Part", "Report"]
