"""The tables at the leaves of a plan. The traverser cannot run a step, so each is read anew by a query of its own."""

import json
from collections.abc import Callable, Hashable
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy
import polars

from faq._guest import choice
from faq._guest.report import DeclinedError
from faq.polars._plan import Step

_PLAIN_OPTIONS = ("column_mapping", "default_values", "deletion_files", "include_file_paths", "n_rows", "row_index")
# The options of a scan of CSV that do not change its values, once its types are known.
_CSV_HINTS = {"rechunk", "n_threads", "low_memory", "chunk_size", "infer_schema_length", "raise_if_empty"}


@lru_cache(maxsize=1024)
def _measurements(fingerprint: Hashable) -> dict[Hashable, float]:
    """Those of the table with this fingerprint. Two tables that share one could only mislead the choice."""
    return {}


def _files(node: Any) -> polars.LazyFrame:
    kind, options = node.scan_type[0], node.file_options
    is_plain = not any(getattr(options, name) for name in _PLAIN_OPTIONS) and not node.hive_parts
    if not (is_plain and all(Path(path).is_file() for path in node.paths)):
        raise DeclinedError("it reads files in a way that faq cannot repeat")
    if kind == "parquet" and not any(json.loads(node.scan_type[1])[name] for name in ("schema", "decryption")):
        return polars.scan_parquet(node.paths, glob=False, hive_partitioning=False)
    if kind == "csv" and _csv_options(node.scan_type[1]) == _csv_options(_default_csv(node.paths[0])):
        return polars.scan_csv(node.paths, glob=False)
    raise DeclinedError(f"it reads {kind} with options that faq cannot repeat; collect that table first")


def _csv_options(text: str) -> dict[str, Any]:
    return {name: value for name, value in json.loads(text).items() if name not in _CSV_HINTS}


def _default_csv(path: str) -> str:
    return str(polars.scan_csv(path, glob=False)._ldf.visit().view_current_node().scan_type[1])


class Scan:
    def __init__(self, step: Step) -> None:
        self.step, self.is_file = step, step.kind == "Scan"
        if step.kind not in ("Scan", "DataFrameScan"):
            raise DeclinedError(f"Polars cannot run a step of the kind {step.kind} below a join for faq")

    @property
    def name(self) -> str:
        return Path(self.step.node.paths[0]).name if self.is_file else f"frame({', '.join(self.step.schema)})"

    @cached_property
    def frame(self) -> polars.LazyFrame:
        """All its rows, before the scan's own filter."""
        node = self.step.node
        whole = _files(node) if self.is_file else polars.DataFrame._from_pydf(node.df).lazy()
        schema = whole.collect_schema()
        if any(schema.get(name) != dtype for name, dtype in self.step.schema.items()):
            raise DeclinedError("it gives a file other types than its own")
        return whole

    @cached_property
    def fingerprint(self) -> Hashable:
        if self.is_file:
            return tuple((path, Path(path).stat().st_mtime_ns) for path in self.step.node.paths)
        frame = self.step.node.df
        columns, height = [frame.get_column(name) for name in self.step.schema], frame.height()
        values = [column.get_fmt(height * at // 4, 32) for column in columns for at in range(4) if height]
        return (height, *self.step.schema, *values)

    def _measured(self, what: Hashable, measure: Callable[[], float]) -> float:
        known = _measurements(self.fingerprint)
        if what not in known:
            known[what] = measure()
        return known[what]

    def rows(self) -> float:
        if not self.is_file:
            return float(self.step.node.df.height())
        frame = self.frame
        return self._measured("rows", lambda: frame.select(polars.len()).collect(engine="in-memory").item())

    def fan_out(self, keys: frozenset[Any]) -> float:
        """Each key is a tuple of the columns that it is computed from."""
        names = sorted({name for key in keys for name in key})

        def sample() -> float:
            window = self.frame.select(names).head(choice.WINDOW_ROWS).collect(engine="in-memory")
            count = round(window.height * choice.sampled_share(self.rows()))
            drawn = numpy.sort(numpy.random.default_rng(1).choice(window.height, count, replace=False, shuffle=False))
            return choice.fan_out(window[drawn].drop_nulls().hash_rows().to_numpy(), self.rows())

        return self._measured(tuple(names), sample) if names else self.rows()
