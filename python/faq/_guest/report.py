"""Which parts of a query faq takes, and why it leaves the others."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from faq._errors import InputError

Use: TypeAlias = Literal["auto", "always", "never"]


def checked(use: Use) -> Use:
    if use not in get_args(Use):
        raise InputError(f'use_faq is "auto", "always" or "never", and not {use!r}')
    return use


class DeclinedError(Exception):
    """A part stays with the host. The message says why."""


@dataclass(frozen=True)
class Part:
    """A join, with what reduces its rows."""

    tables: tuple[str, ...]
    is_taken: bool
    reason: str
    sql: str | None = None
    """What faq solves, on the columns that the host gives it."""


@dataclass(frozen=True)
class Report:
    """Who runs each join of a query, and why."""

    host: str
    parts: tuple[Part, ...]

    @property
    def taken(self) -> list[Part]:
        """The parts that faq runs."""
        return [part for part in self.parts if part.is_taken]

    def __repr__(self) -> str:
        def line(part: Part) -> str:
            what = f"the join of {', '.join(part.tables)}" if part.tables else "the query"
            return f"{'faq' if part.is_taken else self.host} runs {what}: {part.reason}"

        return "\n".join(map(line, self.parts)) or f"{self.host} runs the query: it has no join"
