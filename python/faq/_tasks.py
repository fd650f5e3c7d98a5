"""The tasks of a query on a cluster, from Arrow's batches to Arrow's batches. They know nothing of Spark."""

import gc
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import TypeAlias

import pyarrow

from faq import _native
from faq._errors import InputError, LimitError
from faq._result import Result

# Whether it is a stage, and the number of that or of the table.
Source: TypeAlias = tuple[bool, int]
Batches: TypeAlias = Iterable[pyarrow.RecordBatch]

# A table's batches are taken together up to these, so that their parcels are worth sending.
PIECE_ROWS, PIECE_BYTES = 1 << 20, 1 << 26


def _gathered(batches: Batches) -> Iterator[list[pyarrow.RecordBatch]]:
    held: list[pyarrow.RecordBatch] = []
    rows = size = 0
    for batch in batches:
        held.append(batch)
        rows, size = rows + batch.num_rows, size + batch.nbytes
        if rows >= PIECE_ROWS or size >= PIECE_BYTES:
            yield held
            held, rows, size = [], 0, 0
    if held:
        yield held


@cache
def _freeze_once() -> None:
    """A worker collects garbage after each task, and would walk all objects of pandas and PyArrow every time."""
    gc.freeze()


@dataclass(frozen=True)
class Tasks:
    """All that a task is sent. It makes its own copy of the plan from that."""

    text: str
    is_sql: bool
    schemas: dict[str, pyarrow.Schema]
    cells: int
    threads: int
    statistics: bytes = b""
    start_rows: float | None = None
    version: str = _native.VERSION

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __setstate__(self, state: dict[str, object]) -> None:
        _freeze_once()
        vars(self).update(state)

    @cached_property
    def _engine(self) -> _native.Engine:
        return _native.Engine(self.threads, None, None)

    @cached_property
    def job(self) -> _native.Job:
        if self.version != _native.VERSION:
            raise InputError(f"the driver has faq {self.version} and an executor {_native.VERSION}; install one on all")
        tables = [(name, schema.empty_table().__arrow_c_stream__()) for name, schema in self.schemas.items()]
        return _native.Job(self._engine, self.text, self.is_sql, tables, self.statistics, self.cells, self.start_rows)

    def _pieces(self, source: Source, batches: Batches) -> Iterator[object]:
        """The parcels of each cell, or a stream of each stretch of a table."""
        is_stage, number = source
        if is_stage:
            parcels = defaultdict(list)
            for batch in batches:
                for cell, parcel in zip(batch.column(0).to_pylist(), batch.column(1).to_pylist(), strict=True):
                    parcels[cell].append(parcel)
            yield from (parcels.pop(cell) for cell in list(parcels))
        else:
            read = [list(self.schemas.values())[number].field(position) for position in self.job.columns(number)]
            for held in _gathered(batches):
                columns = zip(pyarrow.Table.from_batches(held).columns, read, strict=True)
                table = pyarrow.Table.from_arrays(
                    [_as_planned(*column) for column in columns], schema=pyarrow.schema(read)
                )
                yield table.__arrow_c_stream__()

    def summarise(self, source: Source, batches: Batches) -> Iterator[pyarrow.RecordBatch]:
        """One row, with the statistics of some rows of a table."""
        summary = b""
        for piece in self._pieces(source, batches):
            summary = _native.Job.merged([summary, self.job.summarise(self._engine, source, piece)])
        yield pyarrow.record_batch({"summary": pyarrow.array([summary], pyarrow.binary())})

    def send(self, stage: int, source: Source, batches: Batches) -> Iterator[pyarrow.RecordBatch]:
        """Parcels for a stage, each with the cells that must get it."""
        schema = pyarrow.schema({"cells": pyarrow.list_(pyarrow.int32()), "parcel": pyarrow.binary()})
        for piece in self._pieces(source, batches):
            parcels = self.job.send(self._engine, source, piece, stage)
            columns = [[cells for cells, _ in parcels], [parcel for _, parcel in parcels]]
            yield from pyarrow.table(columns, schema=schema).to_batches()

    @staticmethod
    def result_schema(columns: _native.Rows, wide: bool) -> pyarrow.Schema:
        """The types of the result, under names that all differ."""
        kinds = Result(columns).to_arrow().schema.types
        return pyarrow.schema((f"c{position}", _portable(kind, wide)) for position, kind in enumerate(kinds))

    def finish(
        self, schema: pyarrow.Schema, names: list[str], source: Source, batches: Batches
    ) -> Iterator[pyarrow.RecordBatch]:
        """Rows of the result, whose columns users know by these names."""
        for piece in self._pieces(source, batches):
            for rows in self.job.finish(self._engine, source, piece):
                columns = zip(Result(rows).to_arrow().columns, schema.types, names, strict=True)
                yield from pyarrow.table([_cast(*column) for column in columns], schema=schema).to_batches(PIECE_ROWS)


def _as_planned(column: pyarrow.ChunkedArray, field: pyarrow.Field) -> pyarrow.ChunkedArray:
    """A column of a type that faq lacks only tells the number of rows."""
    return column.is_null() if field.metadata else column.cast(field.type)


def _portable(kind: pyarrow.DataType, wide: bool) -> pyarrow.DataType:
    """A cluster has no type for a time of day, or for nanoseconds, so those go as text."""
    if kind == pyarrow.large_string() or pyarrow.types.is_time(kind) or getattr(kind, "unit", None) == "ns":
        return pyarrow.string()
    if kind == pyarrow.large_binary():
        return pyarrow.binary()
    return pyarrow.decimal128(38, 0) if wide and kind == pyarrow.int64() else kind


def _cast(column: pyarrow.ChunkedArray, kind: pyarrow.DataType, name: str) -> pyarrow.ChunkedArray:
    """A number that is too long for its type has come in a wider one, or as text."""
    is_exact = column.type in (kind, pyarrow.int64(), pyarrow.large_binary()) or kind == pyarrow.string()
    if is_exact or (pyarrow.types.is_decimal(column.type) and pyarrow.types.is_decimal(kind)):
        return column.cast(kind)
    advice = "ask for `wide=True`" if pyarrow.types.is_decimal(column.type) else "in SQL, cast it to text"
    column_name = f"column `{name}`" if name else "a key of ORDER BY"
    raise LimitError(f"{column_name} has a number that is too long for Spark's type; {advice}")
