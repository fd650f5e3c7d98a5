"""Whether a plan has a join that blows up in Polars."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

from faq._guest.choice import Key, Size, SmallJoinError, blow_up
from faq.polars._plan import Step, is_dynamic, join_kind, joined_columns
from faq.polars._scans import Scan

# A table, and those of its columns that a value is computed from.
Origin = tuple["_Table", tuple[str, ...]]


@dataclass(eq=False)
class _Table:
    """A scan under some filters. Any other step counts as one row, since only running it would tell more."""

    scan: Scan | None
    count: Callable[[Step], float]
    filtered: Step | None = None

    @property
    def identity(self) -> Hashable:
        return self.scan.fingerprint if self.scan else None

    def rows(self) -> float:
        return self.scan.rows() if self.scan else 1

    def filtered_rows(self) -> float:
        return self.count(self.filtered) if self.scan and self.filtered else self.rows()

    def fan_out(self, keys: frozenset[Any]) -> float:
        return self.scan.fan_out(keys) if self.scan else 1


@dataclass(frozen=True)
class _Join:
    tables: list[_Table]
    origins: dict[str, Origin]
    equalities: list[tuple[Origin, Origin]] = field(default_factory=list)


def _origin(step: Step, join: _Join, number: int) -> Origin | None:
    origins = [join.origins.get(part.name) for part in step.parts(number) if type(part).__name__ == "Column"]
    known = [origin for origin in origins if origin]
    is_of_one = len(known) == len(origins) and len({table for table, _ in known}) == 1
    return (known[0][0], tuple(name for _, names in known for name in names)) if is_of_one else None


def _join(step: Step, count: Callable[[Step], float], others: list[_Join]) -> _Join:
    """The join that a step gives the rows of. `others` gets those that it reduces."""
    inputs = [_join(below, count, others) for below in step.inputs]
    match step.kind:
        case "Scan" | "DataFrameScan":
            table = _Table(Scan(step), count, step if getattr(step.node, "predicate", None) else None)
            return _Join([table], {name: (table, (name,)) for name in step.schema})
        case "Filter" | "SimpleProjection" | "Cache":
            if step.kind == "Filter" and len(inputs[0].tables) == 1 and not is_dynamic(step, step.node.predicate.node):
                inputs[0].tables[0].filtered = step
            return inputs[0]
        case "HStack" | "Select":
            computed = step.node.exprs if step.kind == "HStack" else step.node.expr
            found = {each.output_name: _origin(step, inputs[0], each.node) for each in computed}
            origins = (inputs[0].origins if step.kind == "HStack" else {}) | found
            return replace(inputs[0], origins={name: origin for name, origin in origins.items() if origin})
        case "Join":
            (left, right), (kind, operators) = inputs, join_kind(step)
            if kind in ("Semi", "Anti"):
                others.append(right)
                return left
            keys = zip(step.node.left_on, operators, step.node.right_on, strict=True)
            pairs = [
                (_origin(step, left, a.node), _origin(step, right, b.node)) for a, sign, b in keys if ".Eq" in sign
            ]
            sources = {name: inputs[side].origins.get(own) for name, [(side, own), *_] in joined_columns(step).items()}
            equalities = [(first, second) for first, second in pairs if first and second]
            # A key that is computed from several tables tells nothing, so its join is taken to be small.
            tables = left.tables + right.tables if len(equalities) == len(pairs) else left.tables
            others += [right] * (len(equalities) < len(pairs))
            kept = {name: origin for name, origin in sources.items() if origin and origin[0] in tables}
            known = [
                pair
                for pair in left.equalities + right.equalities + equalities
                if all(own[0] in tables for own in pair)
            ]
            return _Join(tables, kept, known)
    others += inputs
    table = _Table(None, count)
    return _Join([table], {name: (table, (name,)) for name in step.schema})


def largest_join(step: Step, count: Callable[[Step], float]) -> Size:
    """The size of the first join that blows up, or a `SmallJoinError`. `count` gives the rows of a step."""
    joins, small = list[_Join](), SmallJoinError(Size(0, 0), is_filtered=False)
    for join in [_join(step, count, joins), *joins]:
        equalities: list[tuple[Key, Key]] = [
            ((join.tables.index(left), first), (join.tables.index(right), second))
            for (left, first), (right, second) in join.equalities
        ]
        try:
            if len(join.tables) > 1:
                return blow_up(join.tables, equalities)
        except SmallJoinError as error:
            small = error
    raise small
