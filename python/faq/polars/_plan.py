"""Polars' optimised plan as a tree. Its traverser shows one node at a time, and its interface is unstable."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from faq._guest.report import DeclinedError

# The major and the minor version of the traverser that this was written for.
VERSION = (16, 2)


@dataclass(eq=False)
class Step:
    traverser: Any
    number: int

    def _here(self) -> Any:
        self.traverser.set_node(self.number)
        return self.traverser

    @cached_property
    def node(self) -> Any:
        """`None` if Polars does not show it."""
        try:
            return self._here().view_current_node()
        except NotImplementedError:
            return None

    @cached_property
    def kind(self) -> str:
        return "Opaque" if self.node is None else type(self.node).__name__

    @cached_property
    def has_join(self) -> bool:
        return self.kind == "Join" or any(step.has_join for step in self.inputs)

    @cached_property
    def inputs(self) -> list["Step"]:
        return [Step(self.traverser, number) for number in self._here().get_inputs()]

    @cached_property
    def schema(self) -> dict[str, Any]:
        return dict(self._here().get_schema())

    def expression(self, number: int) -> Any:
        try:
            return self.traverser.view_expression(number)
        except NotImplementedError as error:
            raise DeclinedError(f"Polars does not show one of its expressions: {error}") from None

    def dtype(self, number: int) -> Any:
        """That of an expression on its rows."""
        return self._here().get_dtype(number)

    def operands(self, number: int) -> list[int]:
        expression, found = self.expression(number), []
        for field in ("left", "right", "expr", "predicate", "truthy", "falsy", "input", "by", "arguments"):
            operand = getattr(expression, field, [])
            found += operand if isinstance(operand, list) else [operand]
        return found

    def parts(self, number: int) -> Iterator[Any]:
        """An expression, and all those within it."""
        yield self.expression(number)
        for operand in self.operands(number):
            yield from self.parts(operand)

    def below(self) -> Iterator["Step"]:
        """It, and all the steps that it reads."""
        yield self
        for step in self.inputs:
            yield from step.below()

    def replace(self, frame: Any) -> None:
        self._here().set_udf(lambda *_: frame)


def is_dynamic(step: Step, number: int) -> bool:
    """Whether a condition is only a hint, which a later step fills in to skip rows."""
    return "dynamic_pred" in getattr(step.expression(number), "function_data", ())[:1]


def join_kind(step: Step) -> tuple[str, list[str]]:
    """The kind of a join, and the operator between each two of its keys."""
    how = step.node.options[0]
    kind, *details = how if isinstance(how, tuple) else (how,)
    if kind == "IEJoin":
        return "Inner", [str(operator) for operator in details if operator is not None]
    equality = "Operator.EqValidity" if step.node.options[1] else "Operator.Eq"
    return kind, [equality] * len(step.node.left_on)


def joined_columns(step: Step) -> dict[str, list[tuple[int, str]]]:
    """For each column of a join, the side and the name of its source. That of a coalesced key may have two."""
    node, (left, right), (kind, _) = step.node, step.inputs, join_kind(step)
    suffix, coalesces = node.options[3:5]
    keys = [(first.output_name, second.output_name) for first, second in zip(node.left_on, node.right_on, strict=True)]
    columns = {name: [(0, name)] for name in left.schema}
    dropped = {second for _, second in keys} if coalesces else set()
    if kind == "Right" and coalesces:
        columns = {name: source for name, source in columns.items() if name not in dict(keys)}
        dropped = set()
    for first, second in keys if kind == "Full" and coalesces else []:
        columns[first].append((1, second))
    for name in (name for name in right.schema if name not in dropped and kind not in ("Semi", "Anti")):
        # A column keeps its suffix where the optimiser has dropped its namesake.
        has_suffix = name in columns or (name not in step.schema and name + suffix not in right.schema)
        columns[name + suffix * has_suffix] = [(1, name)]
    if not step.schema.keys() <= columns.keys():
        raise DeclinedError("the columns of a join are not those that faq expects")
    return columns


def has_validation(query: Any, root: Step) -> bool:
    """Whether a join of a query has `validate`, which the traverser does not show.

    The streaming engine hands such a join to the other one, as it does a join on two inequalities. Only if it hands
    over more than those is the query serialised, since that copies its data.
    """
    unstreamed = sum(step.kind == "Join" and _has_two_inequalities(step) for step in root.below())
    if query._ldf.to_dot_streaming_phys(True).count("in-memory-join") <= unstreamed:
        return False
    return re.search(b"ManyToOne|OneToMany|OneToOne", query.serialize()) is not None


def _has_two_inequalities(step: Step) -> bool:
    return sum(".Eq" not in operator for operator in join_kind(step)[1]) == 2
