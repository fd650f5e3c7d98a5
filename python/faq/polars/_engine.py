"""An engine for `collect`, which gives faq the steps that reduce a join that blows up."""

import time
import warnings
import weakref
from typing import Any

import polars

from faq._guest.choice import FACTS_SECONDS
from faq._guest.report import Report, Use, checked
from faq.polars._lower import Lowering
from faq.polars._plan import VERSION, Step
from faq.polars._search import Search


class Engine(polars.InMemoryEngine):  # type: ignore[misc]
    """For `lazy.collect(engine=…)` and `polars.Config.set_engine_affinity`.

    `use_faq` is `"auto"` to give faq the joins that blow up, `"always"` for all that it can take, or `"never"`.
    A query of which faq takes nothing runs on Polars' default engine, and so does every sink.
    """

    _name = "auto"

    def __init__(self, use_faq: Use = "auto") -> None:
        super().__init__()
        self.use_faq = checked(use_faq)
        self.last_report = Report("Polars", ())
        """What happened to the last query."""
        self._has_warned = False
        # The queries that were left to Polars, by their identity, each with its setting and its time.
        self._verdicts: dict[int, tuple[Use, float, Report]] = {}

    def explain(self, query: polars.LazyFrame) -> Report:
        """Says which parts of a query faq would take, and why not the others. It only reads their tables."""
        return Search(query, self._root(query._ldf.visit()), self.use_faq, solves=False).report

    def collect(self, lf: Any, *, optimizations: Any, background: bool = False, post_opt_callback: Any = None) -> Any:
        own = {"optimizations": optimizations, "background": background, "post_opt_callback": post_opt_callback}
        if background or post_opt_callback or optimizations._pyoptflags.eager or self.use_faq == "never":
            return super().collect(lf, **own)
        use_faq, since, report = self._verdicts.get(id(lf), (None, 0, self.last_report))
        if use_faq == self.use_faq and time.monotonic() - since < FACTS_SECONDS:
            self.last_report = report
            return super().collect(lf, **own)
        root = self._root(lf._ldf.with_optimizations(optimizations._pyoptflags).visit())
        search = Search(lf, root, self.use_faq, solves=True)
        self.last_report = search.report
        if not search.solved:
            if id(lf) not in self._verdicts:
                weakref.finalize(lf, self._verdicts.pop, id(lf))
            self._verdicts[id(lf)] = (self.use_faq, time.monotonic(), search.report)
            return super().collect(lf, **own)
        if not search.solved[0].path:
            return search.solved[0].frame

        def replace(traverser: Any, *_: object) -> None:
            """Polars optimises the query again, so each step is looked for anew, and must be the same."""
            again = Step(traverser, traverser.get_node())
            for solved in search.solved:
                step: Step | None = again
                for position in solved.path:
                    step = step.inputs[position] if step and position < len(step.inputs) else None
                if (
                    step
                    and step.schema == solved.frame.schema
                    and Lowering().rows(step, is_root=True).sql == solved.sql
                ):
                    step.replace(solved.frame)
            traverser.set_node(again.number)

        return polars.InMemoryEngine().collect(lf, **own | {"post_opt_callback": replace})

    def _root(self, traverser: Any) -> Step | None:
        if tuple(traverser.version()) == VERSION:
            return Step(traverser, traverser.get_node())
        if not self._has_warned:
            self._has_warned = True
            message = f"faq does not know the plans of Polars {polars.__version__}, so Polars runs every query"
            warnings.warn(message, RuntimeWarning, stacklevel=4)
        return None
