"""A connection that behaves as DuckDB's does, and hands some joins to faq on the way."""

import copy
import sys
import time
import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from types import FrameType
from typing import Any, Self, TypeAlias

import duckdb

from faq._guest.choice import FACTS_SECONDS
from faq._guest.report import Part, Report, Use, checked
from faq._waiting import Interrupter
from faq.duckdb import _text
from faq.duckdb._catalog import Catalog, Functions, is_frame
from faq.duckdb._host import Host, call_among
from faq.duckdb._rewrite import Rewriter, Rewritten

MAX_FACTS = 2000
# These read all the rows of a relation.
_TERMINALS = """fetchall fetchnumpy df fetchdf to_df pl torch tf arrow to_arrow_table to_arrow_reader fetch_arrow_table
    fetch_arrow_reader fetch_record_batch __arrow_c_stream__ to_dicts iter_rows __len__ __str__ __repr__ show
    _repr_mimebundle_ materialize create to_table insert_into write_csv to_csv write_parquet to_parquet"""
_CHANGE_TABLES = {"append", "appender", "executemany", "unregister", "rollback"}
_CHANGE_FUNCTIONS = {"create_function", "remove_function", "load_extension"}


@dataclass
class _Knowledge:
    """What was found out about the database. It only spares work."""

    facts: dict[Hashable, dict[Hashable, Any]] = field(default_factory=dict)
    since: float = 0
    functions: Functions | None = None

    def facts_for(self, variables: dict[str, Any]) -> dict[Hashable, Any]:
        if time.monotonic() - self.since > FACTS_SECONDS or sum(map(len, self.facts.values())) > MAX_FACTS:
            self.facts, self.since = {}, time.monotonic()
        frames = frozenset((name, id(data), data.shape) for name, data in variables.items() if is_frame(data))
        return self.facts.setdefault(frames, {})


def _variables(frame: FrameType, query: object) -> dict[str, object]:
    """The caller's variables that a query may name. DuckDB looks for data frames among them."""
    text = query if isinstance(query, str) else getattr(query, "query", "")
    local, others = frame.f_locals, frame.f_globals
    return {
        word: local[word] if word in local else others[word]
        for word in _text.WORD.findall(text)
        if word in local or word in others
    }


class _Relation(duckdb.DuckDBPyRelation):
    """The relation of a query that may have a part for faq. That is solved each time its rows are read."""

    __slots__ = ()


# The relation to read in place of another, with what must be kept while it starts. `None` if faq takes nothing.
_Solved: TypeAlias = tuple[duckdb.DuckDBPyRelation, object] | None
_SOLVERS = weakref.WeakKeyDictionary[duckdb.DuckDBPyRelation, Callable[[], _Solved]]()


def _terminal(name: str) -> Callable[..., Any]:
    method = getattr(duckdb.DuckDBPyRelation, name)

    def read(relation: _Relation, /, *args: Any, **kwargs: Any) -> Any:
        solved = _SOLVERS[relation]() if relation in _SOLVERS else None
        return method(solved[0] if solved else relation, *args, **kwargs)

    read.__name__, read.__doc__ = name, method.__doc__
    return read


for _name in filter(vars(duckdb.DuckDBPyRelation).__contains__, _TERMINALS.split()):
    setattr(_Relation, _name, _terminal(_name))


class Connection:
    """A DuckDB connection whose joins go to faq where they blow up. All that it does not list is DuckDB's own."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, use_faq: Use) -> None:
        self.unwrapped = connection
        """DuckDB's own connection."""
        self.use_faq = use_faq
        self.last_report = Report("DuckDB", ())
        """What happened to the last statement that may have had a join."""
        self._knowledge, self._interrupter = _Knowledge(), Interrupter()
        # The views of data frames and Arrow tables. Any other view of Arrow may be of a stream.
        self._frames: set[str] = set()

    @property
    def use_faq(self) -> Use:
        """`"auto"` gives faq the joins that blow up, `"always"` all that it can take, and `"never"` none."""
        return self._use_faq

    @use_faq.setter
    def use_faq(self, use: Use) -> None:
        self._use_faq = checked(use)

    # Some clients check for DuckDB's class, which cannot be subclassed.
    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return duckdb.DuckDBPyConnection

    def __getattr__(self, name: str) -> Any:
        if name == "unwrapped":
            raise AttributeError(name)
        attribute = getattr(self.unwrapped, name)
        if name in _CHANGE_TABLES:
            self._knowledge.facts = {}
        elif name in _CHANGE_FUNCTIONS:
            self._knowledge = _Knowledge()
        return partial(self._forward, attribute) if callable(attribute) and not name.startswith("fetch") else attribute

    def _forward(self, method: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        result = call_among(_variables(sys._getframe(1), args[0] if args else ""), method, *args, **kwargs)
        return self if result is self.unwrapped else result

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.unwrapped.close()

    def cursor(self) -> "Connection":
        """Another connection to the same database, wrapped in the same way."""
        return Connection(self.unwrapped.cursor(), self.use_faq)

    duplicate = cursor

    def interrupt(self) -> None:
        """Stops the running statement, also while faq works on it."""
        self._interrupter.interrupt()
        self.unwrapped.interrupt()

    def register(self, view_name: str, python_object: object) -> Self:
        self.unwrapped.register(view_name, python_object)
        self._knowledge.facts = {}
        (self._frames.add if is_frame(python_object) else self._frames.discard)(view_name.lower())
        return self

    def execute(self, query: Any, parameters: Any = None) -> Self:
        variables = _variables(sys._getframe(1), query)
        *earlier, last = self._statements(query)
        for statement in earlier:
            self._run(self.unwrapped.execute, statement, None, variables)
        self._run(self.unwrapped.execute, last, parameters, variables)
        return self

    def sql(self, query: Any, *, alias: str = "", params: Any = None) -> Any:
        variables = _variables(sys._getframe(1), query)
        *earlier, last = self._statements(query)
        for statement in earlier:
            self._run(self.unwrapped.execute, statement, None, variables).complete()
        around = _text.around_query(last) if self._may_take(last) else None
        if around and around[0]:
            self._check_idle()
            return self._run(partial(self.unwrapped.sql, alias=alias), last, params, variables, "params")
        relation = call_among(variables, self.unwrapped.sql, last, alias=alias, params=params)
        self._note(last)
        # A query with a side effect has run by now, and its relation is of another type.
        if around and type(relation) is duckdb.DuckDBPyRelation and relation.type == "QUERY_RELATION":
            relation.__class__ = _Relation
            _SOLVERS[relation] = partial(self._solved, last, copy.copy(params), variables)
        return relation

    query = from_query = sql

    def explain(self, query: str, parameters: Any = None) -> Report:
        """Says which parts of a statement faq would take, and why not the others. It only reads their tables."""
        if not self._may_take(query):
            return Report("DuckDB", (Part((), False, 'use_faq is "never"'),) * (self.use_faq == "never"))
        rewriter = self._rewriter(parameters, _variables(sys._getframe(1), query), solves=False)
        rewriter.statement(query)
        return Report("DuckDB", tuple(rewriter.parts))

    def _may_take(self, query: object) -> bool:
        return self._use_faq != "never" and isinstance(query, str) and _text.may_join(query)

    def _statements(self, query: Any) -> list[Any]:
        statements = _text.statements(query) if self._may_take(query) else []
        if len(statements) < 2:
            return [query]
        # No statement runs if one has a syntax error.
        self.unwrapped.extract_statements(query)
        return statements

    def _check_idle(self) -> None:
        """A relation cannot be read while `execute` has rows left, and our own calls would drop those."""
        self.unwrapped.sql("SELECT true").fetchall()

    def _note(self, statement: object) -> None:
        if not isinstance(statement, str) or _text.may_change_sizes(statement):
            self._knowledge.facts = {}
            if not isinstance(statement, str) or _text.may_change_functions(statement):
                self._knowledge.functions = None

    def _run(
        self, call: Any, statement: Any, parameters: Any, variables: dict[str, object], keyword: str = "parameters"
    ) -> Any:
        rewritten = self._rewritten(statement, parameters, variables) if self._may_take(statement) else None
        self._note(statement)
        final = rewritten or Rewritten(statement, parameters)
        return call_among(variables, call, final.sql, **{keyword: final.parameters})

    def _solved(self, query: str, parameters: Any, variables: dict[str, object]) -> _Solved:
        if not self._may_take(query) or self._verdict(query, variables):
            return None
        self._check_idle()
        found = self._rewritten(query, parameters, variables)
        if not found:
            return None
        return call_among(variables, self.unwrapped.sql, found.sql, params=found.parameters), found.lent

    def _rewriter(self, parameters: Any, variables: dict[str, object], *, solves: bool = True) -> Rewriter:
        knowledge, facts = self._knowledge, self._knowledge.facts_for(variables)
        host = Host(self.unwrapped, variables, parameters, facts)

        def functions() -> Functions:
            knowledge.functions = knowledge.functions or Functions.of(host)
            return knowledge.functions

        catalog = Catalog(host, facts, functions, self._frames)
        return Rewriter(catalog, is_forced=self.use_faq == "always", solves=solves)

    def _verdict(self, statement: str, variables: dict[str, object]) -> Report | None:
        """The report on a like statement of which faq took nothing."""
        facts = self._knowledge.facts_for(variables)
        known = facts.get((self._use_faq, statement)) or facts.get(
            (self._use_faq, _text.shape(statement), "any constants")
        )
        self.last_report = known or self.last_report
        return known

    def _rewritten(self, statement: str, parameters: Any, variables: dict[str, object]) -> Rewritten | None:
        if self._verdict(statement, variables) or not isinstance(parameters, list | tuple | dict | None):
            return None
        rewriter = self._rewriter(parameters, variables)
        with self._interrupter.raising(duckdb.InterruptException("INTERRUPT Error: Interrupted!")):
            rewritten = rewriter.statement(statement)
        self.last_report = Report("DuckDB", tuple(rewriter.parts))
        if rewritten is None and not rewriter.depends_on_constants:
            rewriter.catalog.facts[self._use_faq, _text.shape(statement), "any constants"] = self.last_report
        elif rewritten is None and not parameters and not rewriter.host.is_in_transaction:
            rewriter.catalog.facts[self._use_faq, statement] = self.last_report
        return rewritten


def wrap(connection: duckdb.DuckDBPyConnection, *, use_faq: Use = "auto") -> Connection:
    """A DuckDB connection that exists, with faq inside. The two share their tables and their transaction."""
    return Connection(getattr(connection, "unwrapped", connection), use_faq)


def connect(
    database: Any = ":memory:", read_only: bool = False, config: dict[str, Any] | None = None, *, use_faq: Use = "auto"
) -> Connection:
    """As `duckdb.connect`, with faq inside."""
    return Connection(duckdb.connect(database, read_only, config or {}), checked(use_faq))
