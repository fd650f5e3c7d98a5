"""Strings the stages of a plan together, as one lazy DataFrame. Only statistics come back to the driver."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial, reduce
from numbers import Integral

import pyarrow
from pyspark.errors import PySparkException
from pyspark.sql import Column, DataFrame, SparkSession, functions
from pyspark.sql.types import StructType

from faq import _native
from faq._errors import InputError
from faq._tasks import Source, Tasks
from faq.spark._types import arrow_schema, spark_schema

# Each task that collects statistics sends some to the driver, so there are at most so many for a cell.
SUMMARIES_PER_CELL = 4

Work = Callable[[Source, Iterable[pyarrow.RecordBatch]], Iterator[pyarrow.RecordBatch]]


def _cores(session: SparkSession) -> int:
    try:
        return session.sparkContext.defaultParallelism
    except PySparkException:
        # Spark Connect does not tell.
        return int(session.conf.get("spark.sql.shuffle.partitions") or 1)


def threads_for(cpus: str | None) -> int:
    """The threads of a task that has so many cores, which may be a fraction."""
    return max(1, int(float(cpus or 1)))


def _sort_key(name: str, is_descending: bool, nulls_first: bool) -> Column:
    key = functions.col(name)
    if is_descending:
        return key.desc_nulls_first() if nulls_first else key.desc_nulls_last()
    return key.asc_nulls_first() if nulls_first else key.asc_nulls_last()


class Driver:
    """A query that has been checked, and planned from the statistics of its tables."""

    def __init__(self, text: str, is_sql: bool, tables: Mapping[str, DataFrame], cells: int | None) -> None:
        for name, table in tables.items():
            if not isinstance(table, DataFrame):
                raise InputError(f"table {name} is of type {type(table).__name__}; give a DataFrame of Spark")
        if not tables:
            raise InputError("there is no DataFrame; give each by keyword, as in edges=frame")
        if cells is not None and not (isinstance(cells, Integral) and 0 < cells < 2**31):
            raise InputError("cells must be a positive number, or None; no table can have that name")
        self.frames = list(tables.values())
        self.session = self.frames[0].sparkSession
        zone = self.session.conf.get("spark.sql.session.timeZone") or "UTC"
        self.tasks = Tasks(
            text,
            is_sql,
            schemas={name: arrow_schema(table.schema, zone) for name, table in tables.items()},
            cells=int(cells or _cores(self.session)),
            threads=threads_for(self.session.conf.get("spark.task.cpus", "1")),
        )
        self.stages: list[DataFrame] = []
        if sources := self.tasks.job.summarised():
            summaries = self._mapped(sources, self.tasks.summarise, "summary binary")
            rows = summaries.coalesce(SUMMARIES_PER_CELL * self.tasks.cells).collect()
            self.tasks = replace(self.tasks, statistics=_native.Job.merged([bytes(row[0]) for row in rows]))

    def _pieces(self, source: Source) -> DataFrame:
        is_stage, number = source
        if is_stage:
            return self.stages[number]
        frame = self.frames[number]
        # Spark would read a dot or a backtick in a name as syntax.
        numbered = frame.toDF(*(f"c{position}" for position in range(len(frame.columns))))
        return numbered.select(*(f"c{position}" for position in self.tasks.job.columns(number)))

    def _mapped(self, sources: list[Source], work: Work, schema: StructType | str) -> DataFrame:
        return reduce(
            DataFrame.union, (self._pieces(source).mapInArrow(partial(work, source), schema) for source in sources)
        )

    def _shuffle(self, stage: int, cells: int, sources: list[Source]) -> DataFrame:
        # An empty parcel starts each cell that gets no other.
        parcels = self.session.range(0, cells, 1, 1).selectExpr("int(id) AS cell", "binary('') AS parcel")
        if sources:
            sent = self._mapped(sources, partial(self.tasks.send, stage), "cells array<int>, parcel binary")
            parcels = parcels.union(sent.selectExpr("explode(cells)", "parcel"))
        return parcels.repartitionById(cells, "cell")

    def result(self, wide: bool) -> DataFrame:
        """The rows, which are computed when Spark is asked for them."""
        for stage, (cells, sources) in enumerate(self.tasks.job.stages()):
            self.stages.append(self._shuffle(stage, cells, sources))
        sources, columns, order = self.tasks.job.result()
        schema = self.tasks.result_schema(columns, wide)
        finish = partial(self.tasks.finish, schema, columns.columns())
        rows = self._mapped(sources, finish, spark_schema(schema))
        shown = len(schema) - len(order)
        if order:
            rows = rows.orderBy(
                *(_sort_key(name, *direction) for name, direction in zip(schema.names[shown:], order, strict=True))
            )
        return rows.select(*schema.names[:shown]).toDF(*columns.columns()[:shown])
