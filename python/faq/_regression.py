"""A fitted linear model, with the names of scikit-learn."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any

from faq._errors import InputError
from faq._frames import plain_value

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from faq._native import Term


class LinearModel:
    """What `faq.regress` has fitted.

    Attributes:
        coef_: The coefficients, in the order of `get_feature_names_out`.
        intercept_: The prediction where all numbers are 0, and all categories are at their first levels.
        r2_: The share of the target's variance that it explains, on the rows that it was fitted on.
        n_rows_: The number of those rows.
    """

    def __init__(self, rows: int, intercept: float, r2: float, features: list["Term"], baselines: list["Term"]) -> None:
        # NumPy takes longer to import than most queries do to run.
        import numpy as np

        self.n_rows_, self.intercept_, self.r2_ = rows, intercept, r2
        self.coef_: NDArray[np.float64] = np.array([coefficient for _, _, coefficient, _ in features], dtype=float)
        self._features, self._baselines = features, baselines

    def get_feature_names_out(self) -> list[str]:
        """The name of each coefficient: `column`, or `column=level`."""
        return [name for *_, name in self._features]

    def predict(self, rows: Any, /) -> "NDArray[Any]":
        """The prediction for each row of a data frame, or of a dict of columns, by the names of the features.

        A NULL among the numbers gives NaN. A level that the model has not seen is an error.
        """
        import numpy as np

        levels = {name: {level: 0.0} for name, level, *_ in self._baselines}
        terms = []
        for (name, level, *_), coefficient in zip(self._features, self.coef_, strict=True):
            if name in levels:
                levels[name][level] = coefficient
            else:
                terms.append(coefficient * _numbers(rows, name))
        for name, known in levels.items():
            try:
                terms.append(np.array([known[level] for level in _levels(rows, name, next(iter(known)))], dtype=float))
            except KeyError as error:
                raise InputError(f"the model has not seen the level {error} of `{name}`") from None
        if not terms:
            terms.append(np.zeros(len(next(iter(rows.values()), ()) if isinstance(rows, Mapping) else rows)))
        return np.asarray(self.intercept_ + sum(terms))

    def __repr__(self) -> str:
        return f"LinearModel({len(self.coef_):,} coefficients, on {self.n_rows_:,} rows, r2={self.r2_:.6f})"


def _column(rows: Any, name: str) -> "NDArray[Any]":
    import numpy as np

    try:
        return np.asarray(rows[name])
    except Exception as error:
        # Each library has a class of its own for it.
        raise InputError(f"the rows have no column `{name}`") from error


def _numbers(rows: Any, name: str) -> "NDArray[Any]":
    import numpy as np

    values = _column(rows, name)
    try:
        return np.array([plain_value(value) for value in values] if values.dtype == object else values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the column `{name}` must hold numbers: {error}") from error


def _levels(rows: Any, name: str, example: Any) -> list[object]:
    """Times as the model has them: in the unit of its `example`, and with a zone if that has one."""
    values = _column(rows, name)
    if values.dtype.kind in "mM":
        is_date = not isinstance(example, datetime | timedelta)
        values = values.astype(f"{values.dtype.kind}8[{'D' if is_date else 'us'}]")
    if getattr(example, "tzinfo", None) is None:
        return list(values.tolist())
    # NumPy has no zones, so a library gives it such times in UTC.
    return [value.replace(tzinfo=UTC) if getattr(value, "tzinfo", UTC) is None else value for value in values.tolist()]
